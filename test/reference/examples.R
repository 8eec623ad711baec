# What the examples and the notebook should print. Run from the root of the repository.
source("test/reference/reference.R")
data_file <- function(name) file.path("node_modules/vega-datasets/data", name)
exact <- function(formula, data) glm(formula, binomial, data, epsilon = 1e-13, maxit = 100)
estimates <- function(model) list(coefficients = unname(coef(model)), standardErrors = unname(sqrt(diag(vcov(model)))))

# many-counts.ts, on the same stream of uniform numbers.
state <- 2024
uniform <- function(n = 1) replicate(n, (state <<- (state * 48271) %% 2147483647) / 2147483647)
treated <- 0:79 %% 2
depth <- 0.5 + uniform(80)
genes <- do.call(rbind, lapply(0:1999, function(gene) {
  level <- exp(2 + 3 * uniform())
  theta <- 1 + 4 * uniform()
  effect <- if (gene %% 10) 0 else 3 * uniform() - 1.5
  y <- qnbinom(uniform(80), theta, mu = depth * level * exp(effect * treated))
  model <- MASS::glm.nb(y ~ treated + offset(log(depth)), control = glm.control(1e-10, 100))
  data.frame(key = paste0("gene", gene), false = effect == 0, ratio = exp(coef(model)[[2]]), theta = model$theta, p = coef(summary(model))[2, 4])
}))
genes$adjusted <- p.adjust(genes$p, "BH")
tally <- function(p) c(sum(p <= 0.05), sum(p <= 0.05 & genes$false))

# own-family.ts. A geometric wait has the likelihood of a logistic model of its days.
weather <- read.csv(data_file("weather.csv"))
waits <- do.call(rbind, lapply(split(weather, weather$location), function(city) {
  wet <- which(city$precipitation > 0)
  data.frame(city = city$location[1], summer = substr(city$date[head(wet, -1)], 6, 7) %in% c("06", "07", "08"), days = diff(wet))
}))
days <- waits[rep(seq_len(nrow(waits)), waits$days), ]
days$wet <- sequence(waits$days) == days$days
daily <- exact(wet ~ city * summer, days)

# notebook.ipynb
flights <- transform(jsonlite::fromJSON(data_file("flights-20k.json")), late = delay > 15, hour = as.numeric(substr(date, 12, 13)))

write_fixture(list(
  counts = list(unadjusted = tally(genes$p), adjusted = tally(genes$adjusted), strongest = `rownames<-`(head(genes[order(genes$p), -2], 5), NULL)),
  waits = c(estimates(daily), list(aic = AIC(daily), seattleSummer = with(waits, mean(days[city == "Seattle" & summer])))),
  notebook = list(
    all = estimates(exact(late ~ hour + log(distance), flights)),
    chicago = estimates(exact(late ~ hour, subset(flights, origin == "ORD"))),
    airports = length(unique(flights$origin))
  )
), "test/reference/examples.json")
