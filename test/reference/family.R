# Regenerates family.json. Run from the repository's root: Rscript test/reference/family.R

# log μ, log(1 − μ) and log μ′ of each link for proportions, at values of η that reach underflow in both precisions.
tail_of <- function(eta, mean, room, slope) data.frame(eta, mean = mean(eta), room = room(eta), slope = slope(eta))
symmetric <- function(eta, p, d) {
  tail_of(c(-eta, eta), \(e) p(e, log.p = TRUE), \(e) p(-e, log.p = TRUE), \(e) d(e, log = TRUE))
}
cloglog <- tail_of(
  c(-800, -700, -400, -80, -50, -20, -1, 1, 3, 4.25, 6.5, 7, 800),
  \(e) ifelse(e < -700, e, pexp(exp(e), log.p = TRUE)), \(e) -exp(e), \(e) e - exp(e)
)
cloglog[cloglog == -Inf] <- -1e300 # JSON has no infinity
tails <- list(
  logit = symmetric(c(0.5, 5, 20, 50, 80, 400, 700, 800), plogis, dlogis),
  probit = symmetric(c(0.5, 3, 6, 9, 12, 20, 30, 37, 40), pnorm, dnorm),
  cauchit = symmetric(c(0.5, 3, 1e3, 1e6, 1e12), pcauchy, dcauchy),
  cloglog = cloglog,
  loglog = with(cloglog, data.frame(eta = -eta, mean = room, room = mean, slope = slope))
)

# The deviance as the integral that defines it, over log μ.
counts <- expand.grid(y = c(0, 1, 7, 1000), eta = c(-60, -5, 0.5, 6, 20), theta = c(1e-3, 2, 1e8))
counts$deviance <- with(counts, mapply(function(y, eta, theta) {
  if (y == 0) return(2 * theta * log1p(exp(eta) / theta))
  integrate(\(e) 2 * (y - exp(e)) / (1 + exp(e) / theta), eta, log(y), rel.tol = 1e-12, abs.tol = 0)$value
}, y, eta, theta))

row <- function(family, y, weight, dispersion, value, options = setNames(list(), character())) {
  list(family = family, options = options, y = y, weight = weight, dispersion = dispersion, value = value)
}
saturated <- c(
  lapply(c(-2, 30), \(y) row("gaussian", y, 3, 0.7, dnorm(y, y, sqrt(0.7 / 3), log = TRUE))),
  lapply(c(0, 1, 13, 40), \(k) row("binomial", k / 40, 40, 1, dbinom(k, 40, k / 40, log = TRUE))),
  lapply(c(0, 1, 9, 10, 1e9), \(y) row("poisson", y, 3, 1, 3 * dpois(y, y, log = TRUE))),
  lapply(c(1e-3, 5), \(phi) row("gamma", 2.5, 3, phi, 3 * dgamma(2.5, 1 / phi, scale = 2.5 * phi, log = TRUE))),
  lapply(c(0.1, 8), \(y) row("inverseGaussian", y, 3, 0.7, 3 * statmod::dinvgauss(y, y, dispersion = 0.7, log = TRUE))),
  Map(
    \(y, theta) row("negativeBinomial", y, 3, 1, 3 * dnbinom(y, theta, mu = y, log = TRUE), list(theta = theta)),
    c(0, 4, 300, 4, 300), c(2, 2, 2, 1e-3, 1e4)
  )
)

table_of <- function(x, f) data.frame(x, value = f(x))
# The Poisson density at its own mean gives log x! − (x·log x − x) with no cancellation; dgamma extends it to any x.
special <- list(
  normalCdf = table_of(c(-37, -20, -8, -3, -1, -0.1, 0, 0.4, 2, 6), pnorm),
  normalQuantile = table_of(c(1e-300, 1e-100, 1e-20, 1e-5, 0.02, 0.3, 0.6, 0.99, 1 - 1e-12), qnorm),
  erf = table_of(c(-4, -0.5, 0.1, 1, 3), \(x) sign(x) * pchisq(2 * x^2, 1)),
  lgamma = table_of(c(1e-200, 1e-5, 0.5, 1.5, 3, 9.99, 10, 171, 1e12), lgamma),
  stirlingRemainder = table_of(
    c(0, 1e-300, 1e-9, 0.01, 0.5, 1, 2, 2.99, 3, 7.5, 9, 9.99, 10, 11, 16, 100, 1e4, 1e9, 1e15, 1e30),
    \(x) ifelse(x < 1, lgamma(x + 1) - ifelse(x == 0, 0, x * log(x)) + x, -dgamma(x, x + 1, log = TRUE))
  )
)
special$stirlingRemainder$value[19:20] <- log(2 * pi * c(1e15, 1e30)) / 2 # x + 1 rounds, and the series has ended

jsonlite::write_json(
  list(tails = tails, counts = counts, saturated = saturated, special = special),
  "test/reference/family.json",
  digits = I(17), auto_unbox = TRUE
)
