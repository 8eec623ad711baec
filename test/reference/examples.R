# What the examples and the notebook should print. Run from the root of the repository.
source("test/reference/reference.R")
data_file <- function(name) file.path("node_modules/vega-datasets/data", name)
exact <- function(formula, data) glm(formula, binomial, data, epsilon = 1e-13, maxit = 100)
estimates <- function(model) list(coefficients = unname(coef(model)), standardErrors = unname(sqrt(diag(vcov(model)))))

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
  waits = c(estimates(daily), list(aic = AIC(daily), seattleSummer = with(waits, mean(days[city == "Seattle" & summer])))),
  notebook = list(
    all = estimates(exact(late ~ hour + log(distance), flights)),
    chicago = estimates(exact(late ~ hour, subset(flights, origin == "ORD"))),
    airports = length(unique(flights$origin))
  )
), "test/reference/examples.json")
