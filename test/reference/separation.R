# Writes separation.json: what R gives for the rows of separated fits that are not separated.
# Run from the root of the repository.
library(sandwich)
set.seed(11)
n <- 72
d <- data.frame(g = rep(c("a", "b", "c"), n / 3), h = rep(c("u", "v"), n / 2), x = round(runif(n), 2))
d$twice <- 2 * d$x
d$time <- 1.7e9 + round(1000 * d$x)
d$cluster <- sample(letters[1:9], n, TRUE)
count <- rnbinom(n, 4, mu = exp(1.5 + d$x))
hit <- rbinom(n, 1, plogis(d$x - 0.5))
d$count <- ifelse(d$g == "a", 0, count)
d$cell <- ifelse(d$g == "a" & d$h == "u", 0, count)
d$none <- ifelse(d$g == "a", 0, hit)
d$all <- ifelse(d$g == "a", 1, hit)
new <- data.frame(g = c("b", "c", "b", "c"), h = c("u", "u", "v", "v"), x = c(0.2, 0.9, 0, 1.5))
d$gh <- paste(d$g, d$h)
new$gh <- paste(new$g, new$h)
new$twice <- 2 * new$x
new$time <- 1.7e9 + 1000 * new$x

# `inR` spans the same columns, where R would drop or lose the digits of one of the formula's.
case <- function(formula, family, name, link, ..., stays = d$g != "a", inR = formula) {
  stayed <- d[stays, ]
  fit <- function(start) glm(as.formula(inR), family, stayed, start = start, epsilon = 1e-14, maxit = 200)
  model <- fit(coef(fit(coef(fit(NULL)))))
  x <- model.matrix(delete.response(terms(model)), new, xlev = model$xlevels)
  eta <- drop(x %*% coef(model))
  # Row 1 less row 2, and row 3.
  contrasts <- rbind(c(1, -1, 0, 0), c(0, 0, 1, 0))
  under <- function(covariance) {
    among <- x %*% covariance %*% t(x)
    estimates <- contrasts %*% eta
    joint <- contrasts %*% among %*% t(contrasts)
    list(errors = sqrt(diag(among)), difference = sqrt(joint[1, 1]), joint = drop(t(estimates) %*% solve(joint, estimates)))
  }
  list(
    formula = formula, family = name, options = list(link = link, ...), eta = eta,
    leverage = replace(rep(NA, n), stays, hatvalues(model)),
    covariances = list(
      expected = under(vcov(model, dispersion = 1)), HC0 = under(vcovHC(model, "HC0")),
      HC3 = under(vcovHC(model, "HC3")), cluster = under(vcovCL(model, stayed$cluster))
    )
  )
}

jsonlite::write_json(
  list(data = as.list(d), new = new, cases = list(
    case("count ~ g + x", poisson(), "poisson", "log"),
    case("count ~ x * g", poisson(), "poisson", "log"),
    case("count ~ x + twice + g", poisson(), "poisson", "log", inR = "count ~ x + g"),
    case("count ~ time + g", poisson(), "poisson", "log", inR = "count ~ x + g"),
    case("cell ~ g * h + x", poisson(), "poisson", "log", stays = d$g != "a" | d$h != "u", inR = "cell ~ gh + x"),
    case("count ~ g + h + x", MASS::negative.binomial(4), "negativeBinomial", "log", theta = 4),
    case("none ~ g * x", binomial(), "binomial", "logit"),
    case("all ~ x + g", binomial("probit"), "binomial", "probit"),
    case("all ~ g + x + h", binomial("cloglog"), "binomial", "cloglog"),
    case("none ~ g + x", binomial("cauchit"), "binomial", "cauchit")
  )),
  "test/reference/separation.json",
  digits = NA, auto_unbox = TRUE, na = "null"
)
