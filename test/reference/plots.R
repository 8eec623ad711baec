# Where the marks of each plot belong. Run from the root of the repository.
source("test/reference/reference.R")
set.seed(8)
d <- data.frame(dose = round(runif(60, 1, 9), 2), site = sample(c("north", "south", "west"), 60, TRUE, c(1, 3, 1)), lab = letters[1:6])
d$y <- rpois(60, exp(1 + 0.3 * (match(d$lab, letters) - 2) * log(d$dose) + 0.3 * (d$site == "west")))
exact <- function(formula, data) glm(formula, poisson, data, epsilon = 1e-14, maxit = 100)
model <- exact(y ~ log(dose) + site, d)

band <- function(new, level) {
  eta <- predict(model, new, se.fit = TRUE)
  lapply(c(fit = 0, lower = -1, upper = 1), function(side) unname(exp(eta$fit + side * qnorm((1 + level) / 2) * eta$se.fit)))
}
points <- function(x, y) unname(cbind(x, y))
eta <- predict(model)
standardized <- rstandard(model, type = "pearson")
doses <- seq(min(d$dose), max(d$dose), length.out = 101)
labs <- t(sapply(split(d, d$lab), function(lab) coef(summary(exact(y ~ log(dose), lab)))[2, ]))

write_fixture(list(
  table = as.list(d),
  diagnostics = list(
    panels = list(
      points(eta, residuals(model, "pearson")),
      points(qnorm(ppoints(60)), sort(rstandard(model))),
      points(eta, sqrt(abs(standardized))),
      points(hatvalues(model), standardized)
    ),
    mostInfluential = unname(which.max(cooks.distance(model))) - 1
  ),
  effect = list(
    dose = c(list(values = doses), band(data.frame(dose = doses, site = names(which.max(table(d$site)))), 0.95)),
    site = band(data.frame(dose = 2, site = c("north", "south", "west")), 0.9)
  ),
  labs = list(
    keys = rownames(labs), estimates = labs[, 1], standardErrors = labs[, 2], pValues = labs[, 4], adjusted = p.adjust(labs[, 4], "BH"),
    band = lapply(c(0.975, 0.025), function(p) -log10(qbeta(p, 1:6, 6:1)))
  )
), "test/reference/plots.json")
