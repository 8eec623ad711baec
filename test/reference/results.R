# Writes results.json: R's distribution tails, and small fits with all that R derives from them.
# Run from the root of the repository.
tails <- expand.grid(statistic = c(0, 1e-8, 0.5, 1.96, 5, 12, 37, 1e3, 1e30, 1e200), df = c(1, 2, 7, 30, 1e3, 1e5, 2e9, Inf))
tails$p <- 2 * pt(-tails$statistic, tails$df)

x <- cbind(1, c(0.1, 0.9, 1.4, 2.2, 2.9, 3.3, 4.1, 5), c(1, 0, 0, 1, 1, 0, 1, 0))
y <- c(2, 3, 6, 7, NA, 9, 15, 21)
weights <- c(1, 2, 1, 3, 1, 1, 2, 1)
offset <- c(0, 0.1, 0.3, 0, 0.2, 0.1, 0, 0.4)
newX <- cbind(1, c(0.5, 7), c(1, 0))
newOffset <- c(0.2, -1)

describe <- function(family) {
  model <- glm(y ~ x - 1, family, weights = weights, offset = offset, na.action = na.exclude, epsilon = 1e-14)
  null <- glm(y ~ 1, family, weights = weights, offset = offset, epsilon = 1e-14)
  table <- unname(coef(summary(model)))
  root <- solve(t(chol(solve(summary(model)$cov.unscaled))))
  list(
    fit = list(
      coefficients = table[, 1], root = t(root)[upper.tri(root, diag = TRUE)], deviance = deviance(model),
      nullDeviance = deviance(null), pearson = sum(residuals(model, "pearson")^2, na.rm = TRUE),
      logLikelihood = as.numeric(logLik(model)), nobs = nobs(model), rank = model$rank
    ),
    standardErrors = table[, 2], statistics = table[, 3], pValues = table[, 4], dispersion = summary(model)$dispersion,
    aic = AIC(model), bic = BIC(model), dfResidual = df.residual(model), dfNull = df.residual(null),
    fitted = unname(fitted(model)), newEta = drop(newX %*% coef(model)) + newOffset
  )
}

jsonlite::write_json(
  list(
    tails = tails, data = list(x = x, y = y, weights = weights, offset = offset),
    newData = list(x = newX, offset = newOffset), poisson = describe(poisson()), gaussian = describe(gaussian())
  ),
  "test/reference/results.json",
  digits = NA, auto_unbox = TRUE, na = "string"
)
