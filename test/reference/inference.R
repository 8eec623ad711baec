# Writes inference.json: residuals, covariances, intervals and tests from stats, MASS and sandwich.
# Run from the root of the repository.
library(sandwich)
set.seed(4)
n <- 30
d <- data.frame(a = round(runif(n), 2), g = rep(0:1, n / 2), w = sample(1:4, n, TRUE), o = round(runif(n, 0, 0.2), 2))
d$cluster <- sample(letters[1:7], n, TRUE)
d$count <- rpois(n, exp(1 + d$a + 0.4 * d$g))
d$share <- rbinom(n, d$w, plogis(d$a - d$g)) / d$w
d$size <- round(rgamma(n, 6, 6 / exp(0.5 + d$a)), 3)
d$zeros <- ifelse(d$g == 1, 0, d$count)
d$a[5] <- NA
new <- data.frame(a = c(0.2, 0.9), g = c(1, 0), o = c(0.1, 0))

# Started again at its own answer, glm has its weights at the final coefficients.
exact <- function(formula, family, data = d) {
  fit <- function(start) glm(formula, family, data, w, start = start, na.action = na.exclude, epsilon = 1e-15, maxit = 200)
  fit(coef(fit(coef(fit(NULL)))))
}

covariances <- function(model, data = d) {
  hc <- sapply(c("HC0", "HC1", "HC2", "HC3"), function(type) vcovHC(model, type), simplify = FALSE)
  lapply(c(list(expected = vcov(model), cluster = vcovCL(model, data$cluster)), hc), as.vector)
}

describe <- function(response, family, name, link, ...) {
  formula <- paste(response, "~ a + g + offset(o)")
  model <- exact(as.formula(formula), family)
  isFixed <- name %in% c("poisson", "binomial", "negativeBinomial")
  df <- if (isFixed) Inf else df.residual(model)
  phi <- if (isFixed) 1 else summary(model)$dispersion
  V <- vcov(model, dispersion = phi)
  all <- covariances(model)
  all$expected <- as.vector(V)

  kept <- na.omit(d)
  X <- model.matrix(model)
  logLikelihood <- function(beta) -sum(family$dev.resids(model$y, family$linkinv(drop(X %*% beta) + kept$o), kept$w)) / (2 * phi)
  hessian <- function(beta) optimHess(beta, logLikelihood, control = list(ndeps = rep(3e-5, 3)))
  away <- coef(model) + 0.03
  gradient <- apply(diag(1e-6, 3), 1, function(h) (logLikelihood(away + h) - logLikelihood(away - h)) / 2e-6)
  eta <- drop(X %*% away) + kept$o
  W <- kept$w * family$mu.eta(eta)^2 / family$variance(family$linkinv(eta))
  all$observed <- as.vector(solve(-hessian(coef(model))))

  predictions <- sapply(c("link", "response"), function(type) predict(model, new, type, TRUE, phi)[1:2], simplify = FALSE)
  ends <- predictions$link$fit + outer(predictions$link$se.fit, qt(c(0.05, 0.95), df))
  C <- rbind(c(0, 1, -1), c(1, 0, 2))
  difference <- C %*% coef(model) - c(0.5, 1)
  wald <- drop(t(difference) %*% solve(C %*% vcovHC(model, "HC1") %*% t(C), difference))
  robust <- sqrt(diag(vcovHC(model)))
  leverage <- replace(hatvalues(model), 5, NA)
  scale <- sqrt(summary(model)$dispersion / phi)
  list(
    formula = formula, family = list(name = name, link = link, ...), covariances = all,
    residuals = c(
      sapply(c("deviance", "pearson", "response", "working"), residuals, object = model, simplify = FALSE),
      list(standardizedDeviance = rstandard(model) * scale, standardizedPearson = rstandard(model, type = "pearson") * scale)
    ),
    leverage = leverage, cooksDistance = cooks.distance(model, dispersion = phi), scaledDeviance = deviance(model) / phi,
    devianceExplained = 1 - deviance(model) / model$null.deviance,
    away = list(coefficients = away, score = gradient, observed = -as.vector(hessian(away)), expected = as.vector(crossprod(X, W * X)) / phi),
    predictions = predictions, lower = apply(family$linkinv(ends), 1, min), upper = apply(family$linkinv(ends), 1, max),
    intervals = as.vector(t(coef(model) + outer(sqrt(diag(V)), qt(c(0.025, 0.975), df)))),
    robust = list(pValues = 2 * pt(-abs(coef(model) / robust), df), upper = exp(coef(model) + qt(0.9, df) * robust)),
    wald = c(if (isFixed) wald else wald / 2, pf(wald / 2, 2, df, lower.tail = FALSE))
  )
}

# The offset is moved to the left side, since some versions of summary.lm count it as explained.
linear <- function(formula) {
  model <- lm(as.formula(sub("size (.*) [+] offset[(]o[)]", "I(size - o) \\1", formula)), d, weights = w)
  s <- summary(model)
  f <- unname(s$fstatistic)
  list(formula = formula, expected = list(
    residualSumOfSquares = deviance(model), modelSumOfSquares = f[1] * f[2] * s$sigma^2,
    totalSumOfSquares = deviance(model) / (1 - s$r.squared), rSquared = s$r.squared, adjustedRSquared = s$adj.r.squared,
    fStatistic = f[1], dfModel = f[2], dfResidual = f[3], pValue = pf(f[1], f[2], f[3], lower.tail = FALSE),
    variance = s$sigma^2, maximumLikelihoodVariance = deviance(model) / nobs(model)
  ))
}

stayed <- d[d$g == 0, ]
limit <- exact(zeros ~ a, poisson(), stayed)
p <- c(0.01, 0.04, NA, 0.03, 0.03, 0.9, 1e-20, 0.2, 1, 0)
tails <- expand.grid(x = c(0, 0.3, 4, 60, 900), df1 = c(1, 2, 9), df2 = c(1, 12, 1e5, Inf))
tails$p <- with(tails, pf(x, df1, df2, lower.tail = FALSE))
tails <- tails[tails$p > 1e-290, ]
critical <- expand.grid(level = c(0.01, 0.5, 0.95, 0.999999), df = c(1, 2, 25, 1e6, Inf))
critical$value <- with(critical, qt((1 - level) / 2, df, lower.tail = FALSE))

# JSON has no infinity, so infinite degrees of freedom are written as -1.
jsonlite::write_json(
  list(
    table = as.list(d), newRows = new,
    cases = list(
      poisson = describe("count", poisson(), "poisson", "log"),
      probit = describe("share", binomial("probit"), "binomial", "probit"),
      gamma = describe("size", Gamma(), "gamma", "inverse"),
      gaussian = describe("size", gaussian("log"), "gaussian", "log"),
      negativeBinomial = describe("count", MASS::negative.binomial(3), "negativeBinomial", "log", theta = 3)
    ),
    linear = lapply(c("size ~ a + g", "size ~ a + g - 1", "size ~ a + offset(o)", "size ~ a - 1 + offset(o)"), linear),
    limit = list(covariances = covariances(limit, stayed)[c("expected", "HC0", "HC3")], leverage = replace(hatvalues(limit), 3, NA)),
    p = p, adjusted = sapply(c("bonferroni", "holm", "BH", "BY", "fdr"), p.adjust, p = p, simplify = FALSE),
    tails = unname(as.matrix(replace(tails, tails == Inf, -1))), critical = unname(as.matrix(replace(critical, critical == Inf, -1)))
  ),
  "test/reference/inference.json",
  digits = NA, auto_unbox = TRUE, na = "null"
)
