# Writes objectives.json: Firth fits from brglm2, estimated θ from MASS, and penalised fits from glmnet.
# Run from the root of the repository.
suppressMessages({
  library(brglm2)
  library(MASS)
  library(glmnet)
})
set.seed(7)
n <- 60
d <- data.frame(a = round(rnorm(n), 2), b = round(rnorm(n, 3, 2), 2), g = rep(0:1, n / 2))
d$w <- sample(1:4, n, TRUE)
d$o <- round(runif(n, 0, 0.6), 2)
d$twice <- 2 * d$a
d$binary <- rbinom(n, 1, plogis(d$a - d$g))
d$split <- as.numeric(d$a > 0.1)
d$share <- rbinom(n, d$w, plogis(d$a - d$g)) / d$w
d$count <- rnbinom(n, mu = exp(1.5 + 0.4 * d$a + 0.5 * d$g), size = 2)
d$zeros <- d$count * (1 - d$g)
d$even <- rbinom(n, 8, 0.6)
d$size <- round(10 + 3 * d$a + d$g + rnorm(n, 0, 2), 2)
rhs <- "a + b + g"

described <- function(formula, family, weighted, hard, expected, ...) {
  list(formula = formula, family = family, weights = if (weighted) "w", hard = hard, expected = expected, ...)
}
with_weights <- function(weighted) transform(d, w = if (weighted) w else 1)
wald <- function(model) {
  errors <- sqrt(diag(vcov(model)))[names(coef(model))]
  list(coefficients = unname(coef(model)), standardErrors = unname(errors), deviance = deviance(model), aic = AIC(model))
}

firth <- function(response, family, terms = rhs, weighted = FALSE, hard = FALSE) {
  formula <- paste(response, "~", terms)
  model <- glm(as.formula(formula), family, with_weights(weighted), w,
    method = "brglmFit", type = "AS_mean", epsilon = 1e-12, maxit = 5000
  )
  stopifnot(model$converged)
  described(formula, family, weighted, hard, wald(model), leverage = unname(hatvalues(model)))
}

tight <- glm.control(1e-13, 200)
nb <- function(formula, data = with_weights(FALSE), link = "log") {
  eval(bquote(suppressWarnings(glm.nb(.(as.formula(formula)), data, w, link = .(link), control = tight))))
}
theta <- function(terms = rhs, weighted = FALSE, link = "log") {
  formula <- paste("count ~", terms)
  model <- nb(formula, with_weights(weighted), link)
  expected <- c(wald(model), logLikelihood = model$twologlik / 2)
  # With an offset, glm.nb's null model is not refitted.
  null <- as.formula(if (grepl("offset", terms)) "count ~ offset(o)" else "count ~ 1")
  expected$nullDeviance <- deviance(glm(null, negative.binomial(model$theta, link), with_weights(weighted), w, control = tight))
  # glm.nb's own standard error is from before its last step in θ, which may be as long as 1e-4.
  error <- attr(theta.ml(model$y, fitted(model), weights = model$prior.weights, limit = 100, eps = 1e-11), "SE")
  described(formula, "negativeBinomial", weighted, FALSE, expected,
    link = link, theta = model$theta, thetaStandardError = error,
    pearson = unname(residuals(model, "pearson")), leverage = unname(hatvalues(model))
  )
}

lambdas <- c(0.3, 0.08, 0.01)
net <- function(x, y, family, alpha, w = rep(1, length(y)), offset = NULL) {
  # Given the name "gaussian", glmnet divides y by its spread, which changes the ridge part. Given a family, it does not.
  if (family == "gaussian") family <- gaussian()
  glmnet.control(epsnr = 1e-14, mxitnr = 200)
  path <- glmnet(x, y, family, w, offset, alpha = alpha, lambda = lambdas, thresh = 1e-22, maxit = 1e7)
  lapply(seq_along(lambdas), function(k) list(coefficients = unname(coef(path)[, k]), deviance = deviance(path)[k]))
}
penalty <- function(response, family, alpha, weighted = FALSE, offset = FALSE) {
  expected <- net(as.matrix(d[c("a", "b", "g")]), d[[response]], family, alpha, with_weights(weighted)$w, if (offset) d$o)
  described(paste(response, "~", rhs, if (offset) "+ offset(o)"), family, weighted, FALSE, expected, alpha = alpha)
}

wide <- matrix(round(rnorm(12 * 20), 2), 12)
wide_y <- list(gaussian = round(wide[, 1] - 2 * wide[, 2] + rnorm(12), 2), poisson = rpois(12, exp(1 + wide[, 1] / 2)))
wide_case <- function(family, alpha) {
  list(family = family, alpha = alpha, y = wide_y[[family]], expected = net(wide, wide_y[[family]], family, alpha))
}

large <- nb("count ~ a + b + g")
held <- glm(count ~ a + b + g, negative.binomial(large$theta), d, control = tight)
# The root of the profile's equation, which confint only interpolates.
profile_end <- function(way) {
  rise <- function(beta) {
    deviance(glm(count ~ b + g + offset(beta * a), family(held), d, control = tight)) - deviance(held) - qchisq(0.95, 1)
  }
  uniroot(rise, coef(held)[["a"]] + c(0, way), tol = 1e-12)$root
}
rest <- nb("zeros ~ a + b", subset(with_weights(FALSE), g == 0))

small_firth <- function(x, y) {
  model <- glm(y ~ x, binomial, method = "brglmFit", type = "AS_mean", epsilon = 1e-12, maxit = 5000)
  list(table = list(x = x, y = y), expected = wald(model))
}
# θ is so small here that glm.nb's scoring crawls. This is the root of the score.
small_theta <- function(x, y) {
  slope <- function(at) {
    mu <- exp(at[1] + at[2] * x)
    theta <- exp(at[3])
    u <- (y - mu) / (mu + theta)
    theta * c(sum(u), sum(x * u), sum(digamma(y + theta) - digamma(theta) - log1p(mu / theta) - u))
  }
  loss <- function(at) -sum(dnbinom(y, exp(at[3]), mu = exp(at[1] + at[2] * x), log = TRUE))
  at <- nlminb(c(log(mean(y)), 0, 0), loss)$par
  for (round in 1:5) at <- at - solve(optimHess(at, loss, slope), slope(at))
  w <- 1 / (exp(-at[1] - at[2] * x) + exp(-at[3]))
  errors <- sqrt(diag(solve(crossprod(cbind(1, x) * sqrt(w)))))
  list(table = list(x = x, y = y), expected = list(coefficients = at[1:2], standardErrors = unname(errors)))
}
uncentred <- with(d, cbind(a, b + 300, g + 300, o))
through_zero <- glmnet(uncentred, d$size, gaussian(), alpha = 0, lambda = 300, intercept = FALSE, thresh = 1e-26, maxit = 1e9)
two_peaks <- list(x = c(2, 4, 1, 11, 6), y = c(0, 0, 1, 76, 0))

jsonlite::write_json(
  list(
    table = d,
    lambdas = lambdas,
    firth = list(
      logistic = firth("binary", "binomial"),
      grouped = firth("share", "binomial", weighted = TRUE),
      offset = firth("binary", "binomial", "a + b + g + offset(o)"),
      poisson = firth("count", "poisson"),
      separated = firth("split", "binomial", hard = TRUE),
      collinear = firth("split", "binomial", "a + twice + g", hard = TRUE),
      zeros = firth("zeros", "poisson", hard = TRUE)
    ),
    theta = list(
      plain = theta(), weights = theta(weighted = TRUE), offset = theta("a + b + g + offset(o)"), sqrt = theta(link = "sqrt")
    ),
    smallFirth = list(
      `a nearly flat peak` = small_firth(c(1, 14, 5, 3, 7, 1, 3, 4), c(0, 1, 1, 1, 1, 0, 1, 0)),
      `two peaks` = small_firth(c(3, 6, 55, 2, 7, 1, 16, 6), c(0, 1, 1, 0, 1, 0, 1, 1))
    ),
    smallTheta = small_theta(c(3, 1, 6, 23, 1, 8, 2, 7), c(0, 0, 0, 97, 0, 0, 18, 645)),
    twoPeaks = list(table = two_peaks, logLikelihood = c(logLik(glm(y ~ x, poisson, two_peaks, control = tight)))),
    uncentred = list(x = unname(uncentred), lambda = 300, coefficients = unname(coef(through_zero)[-1, 1])),
    underdispersed = wald(glm(even ~ a + b + g, poisson, d, control = tight)),
    separatedTheta = c(wald(rest), theta = rest$theta),
    refits = list(
      anova = suppressWarnings(anova(large))$Deviance[-1],
      drop1 = drop1(large, test = "Chisq")$LRT[-1],
      profile = c(profile_end(-1), profile_end(1)),
      likelihoodRatio = unname(unlist(anova(nb("count ~ b"), large)[2, c("LR stat.", "Pr(Chi)")]))
    ),
    penalty = list(
      `logistic lasso` = penalty("binary", "binomial", 1),
      `logistic ridge, weighted` = penalty("binary", "binomial", 0, weighted = TRUE),
      `separated elastic net` = penalty("split", "binomial", 0.5),
      `Poisson lasso with an offset` = penalty("count", "poisson", 1, offset = TRUE),
      `Poisson elastic net, weighted` = penalty("count", "poisson", 0.3, weighted = TRUE),
      `Gaussian ridge` = penalty("size", "gaussian", 0),
      `Gaussian elastic net, weighted` = penalty("size", "gaussian", 0.6, weighted = TRUE)
    ),
    wide = list(
      x = cbind(1, wide),
      cases = list(wide_case("gaussian", 1), wide_case("gaussian", 0), wide_case("poisson", 0.5))
    )
  ),
  "test/reference/objectives.json",
  digits = NA, auto_unbox = TRUE, na = "null", null = "null", dataframe = "columns"
)
