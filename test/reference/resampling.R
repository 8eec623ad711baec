# Writes resampling.json: bootstraps from boot, with the resamples that it drew, and cross-validations from boot and glmnet.
# Run from the root of the repository.
suppressMessages({
  library(boot)
  library(brglm2)
  library(glmnet)
})
set.seed(17)
n <- 36
d <- data.frame(a = round(rnorm(n), 2), b = round(rnorm(n, 3, 2), 2), o = round(runif(n), 2), w = sample(1:3, n, TRUE))
d$site <- rep(1:12, times = rep(2:4, 4))
d$arm <- ifelse(d$site <= 5, 1, 2)
d$count <- rnbinom(n, mu = exp(2 + 0.4 * d$a + d$o), size = 2)
d$size <- round(rgamma(n, 4, 4 / exp(1 + 0.3 * d$a)), 2)
d$share <- rbinom(n, d$w, plogis(0.5 * d$a)) / d$w
d$binary <- rbinom(n, 1, plogis(d$a))
d$fold <- sample(rep(1:5, length.out = n))
tight <- glm.control(1e-14, 200)
glmnet.control(epsnr = 1e-14, mxitnr = 200)
level <- 0.8

# `estimate` takes rows with a weight `w`. `unit` gives each row's unit, and `stratum` each unit's stratum.
booted <- function(estimate, rows = d, unit = seq_len(nrow(rows)), stratum = rep(1, max(unit)), jackknife = FALSE) {
  units <- seq_len(max(unit))
  sizes <- tabulate(stratum)[stratum]
  by_index <- function(units, i) unname(estimate(rows[unlist(lapply(i, function(u) which(unit == u))), ]))
  by_weight <- function(units, shares) {
    rows$w <- rows$w * (shares * sizes)[unit]
    suppressWarnings(unname(estimate(rows)))
  }
  out <- boot(units, by_index, 99, strata = stratum)
  terms <- lapply(seq_along(out$t0), function(j) {
    influence <- if (jackknife) {
      empinf(out, index = j, type = "jack")
    } else {
      empinf(data = units, statistic = by_weight, type = "inf", stype = "w", index = j, strata = stratum, eps = 1e-5)
    }
    # Centred, and for one unit in place of one stratum's distribution. boot.ci does neither.
    influence <- (influence - ave(influence, stratum)) / sizes
    ends <- boot.ci(out, level, c("perc", "bca"), index = j, L = influence)
    c(ends$percent[4:5], ends$bca[4:5], sum(influence^3) / (6 * sum(influence^2)^1.5))
  })
  column <- function(k) sapply(terms, `[`, k)
  list(
    # For each replicate, a digit for how often each unit was drawn.
    draws = apply(boot.array(out), 1, function(times) paste(c(0:9, letters)[times + 1], collapse = "")),
    stratum = stratum, coefficients = c(t(out$t)), standardErrors = apply(out$t, 2, sd), bias = colMeans(out$t) - out$t0,
    percentile = list(lower = column(1), upper = column(2)), bca = list(lower = column(3), upper = column(4)),
    acceleration = column(5)
  )
}
plain <- function(formula, family) function(rows) coef(do.call(glm, list(formula, family, rows, rows$w, control = tight)))
# glm.nb's scoring oscillates on some resamples, so the likelihood is maximised directly, in β and log θ.
with_theta <- function(rows) {
  y <- rows$count
  x <- cbind(1, rows$a)
  loss <- function(at) -sum(dnbinom(y, exp(at[3]), mu = exp(x %*% at[1:2]), log = TRUE))
  slope <- function(at) {
    mu <- drop(exp(x %*% at[1:2]))
    theta <- exp(at[3])
    in_theta <- digamma(y + theta) - digamma(theta) - log1p(mu / theta) + (mu - y) / (mu + theta)
    -theta * c(crossprod(x, (y - mu) / (mu + theta)), sum(in_theta))
  }
  at <- nlminb(c(2.5, 0.5, 0), loss, slope)$par
  (at - solve(optimHess(at, loss, slope), slope(at)))[1:2]
}
unweighted <- transform(d, w = 1)
counts <- plain(count ~ a + offset(o), poisson)
# One row for each trial, a row's failures before its successes.
trials <- do.call(rbind, lapply(seq_len(n), function(i) {
  with(d[i, ], data.frame(a = a, w = 1, y = as.numeric(seq_len(w) > w - round(w * share))))
}))

# cv.glm draws its folds first, so the same seed gives them again.
validated <- function(formula, family, folds) {
  model <- do.call(glm, list(formula, family, d, control = tight))
  set.seed(3)
  fold <- rep(seq_len(folds), ceiling(n / folds))
  fold <- fold[sample.int(length(fold), n)]
  set.seed(3)
  deviance <- cv.glm(d, model, function(y, mu) mean(family$dev.resids(y, mu, 1)), folds)$delta[1]
  predictions <- sapply(seq_len(n), function(i) predict(update(model, data = d[fold != fold[i], ]), d[i, ], "response"))
  list(folds = fold, deviance = deviance, predictions = unname(predictions))
}

lambdas <- c(1, 0.3, 0.1, 0.03, 0.003)
path <- function(response, family, alpha, fold = d$fold) {
  out <- suppressWarnings(cv.glmnet(as.matrix(d[c("a", "b", "o")]), d[[response]], d$w,
    family = family, alpha = alpha, lambda = lambdas, foldid = fold, thresh = 1e-22, maxit = 1e7
  ))
  list(
    response = response, family = if (is.character(family)) family else family$family, alpha = alpha, folds = fold,
    deviance = out$cvm, standardError = out$cvsd, bestLambda = out$lambda.min, oneStandardErrorLambda = out$lambda.1se
  )
}

jsonlite::write_json(
  list(
    table = d, level = level, lambdas = lambdas,
    bootstrap = list(
      rows = booted(counts, unweighted),
      weights = booted(plain(size ~ a, Gamma("log"))),
      clusters = booted(counts, unweighted, d$site),
      strata = booted(counts, unweighted, stratum = d$arm),
      `clusters in strata` = booted(counts, unweighted, d$site, d$arm[!duplicated(d$site)]),
      trials = booted(plain(y ~ a, binomial), trials),
      `binomial rows` = booted(plain(share ~ a, binomial)),
      Firth = booted(function(rows) {
        coef(glm(binary ~ a, binomial, rows, method = "brglmFit", type = "AS_mean", epsilon = 1e-11, maxit = 500))
      }, jackknife = TRUE),
      theta = booted(with_theta, jackknife = TRUE),
      ridge = booted(function(rows) {
        x <- as.matrix(rows[c("a", "b")])
        coef(suppressWarnings(glmnet(x, rows$binary, "binomial", alpha = 0, lambda = 0.1, thresh = 1e-22)))[, 1]
      }, jackknife = TRUE)
    ),
    crossValidation = list(
      binomial = validated(binary ~ a + b, binomial(), 5),
      poisson = validated(count ~ a + offset(o), poisson(), 4),
      gamma = validated(size ~ a, Gamma(), 3)
    ),
    paths = list(
      path("binary", "binomial", 1), path("count", "poisson", 0.5), path("size", "gaussian", 1),
      path("count", "poisson", 0, rep(1:18, 2))
    )
  ),
  "test/reference/resampling.json",
  digits = 10, auto_unbox = TRUE, dataframe = "columns"
)
