# Priors by Newton's method in R, pooling by lme4, and moderated tests by edgeR, limma and DESeq2.
suppressMessages({ library(lme4); library(edgeR); library(DESeq2) })
set.seed(15)

# ---- A given prior. Its root is from eigenvalues, so that a singular covariance needs no inverse.
n <- 40
small <- data.frame(a = round(rnorm(n), 3), b = round(runif(n, 10, 20), 2), w = sample(1:4, n, TRUE), o = round(rnorm(n, 0, 0.2), 3))
small <- within(small, {
  twice <- 2 * a
  binary <- rbinom(n, 1, plogis(a))
  split <- as.numeric(a > 0)
  none <- 0
  count <- rnbinom(n, size = 3, mu = exp(1 + 0.4 * a + o))
  size <- round(rgamma(n, 5, 5) * exp(0.3 * a + 0.05 * b), 3)
})

posterior <- function(X, y, w, o, family, mean, covariance, dispersion) {
  e <- eigen(covariance, symmetric = TRUE)
  L <- e$vectors %*% diag(sqrt(pmax(e$values, 0) * (e$values > 1e-13)))
  Z <- X %*% L
  u <- numeric(ncol(X))
  for (i in 1:2000) {
    eta <- drop(X %*% mean + Z %*% u + o)
    mu <- family$linkinv(eta)
    W <- w * family$mu.eta(eta)^2 / family$variance(mu) / dispersion
    A <- crossprod(Z, W * Z) + diag(ncol(X))
    u <- u + 0.2 * solve(A, crossprod(Z, W * (y - mu) / family$mu.eta(eta)) - u)
  }
  V <- L %*% solve(A, t(L))
  h <- W * rowSums((X %*% V) * X)
  list(expected = list(coefficients = drop(mean + L %*% u), standardErrors = sqrt(diag(V)), dispersion = dispersion,
                       deviance = sum(family$dev.resids(y, mu, w))),
       effectiveDf = sum(h), leverage = h, pearson = sum(w * (y - mu)^2 / family$variance(mu)))
}

full <- matrix(c(4, 0.3, -0.1, 0.3, 1, 0.02, -0.1, 0.02, 0.04), 3)
prior_case <- function(formula, name, family, mean = c(0.5, 0.2, 0), covariance = full, dispersion = 1, weighted = FALSE, ...) {
  frame <- model.frame(as.formula(formula), small)
  o <- if (is.null(model.offset(frame))) 0 else model.offset(frame)
  fit <- function(phi) posterior(model.matrix(as.formula(formula), small), model.response(frame), if (weighted) small$w else 1, o,
                                 family, mean, covariance, phi)
  gap <- function(log_phi) with(fit(exp(log_phi)), log(pearson / (n - effectiveDf)) - log_phi)
  phi <- if (is.na(dispersion)) exp(uniroot(gap, c(-4, 2), tol = 1e-12)$root) else dispersion
  c(list(formula = formula, family = list(name = name, link = family$link, ...), weights = if (weighted) "w" else NA,
         dispersion = dispersion, prior = list(mean = mean, covariance = covariance)), fit(phi))
}
priors <- list(
  logistic = prior_case("binary ~ a + b", "binomial", binomial(), weighted = TRUE),
  separated = prior_case("split ~ a + b", "binomial", binomial()),
  `no event` = prior_case("none ~ a + b", "binomial", binomial()),
  collinear = prior_case("count ~ a + twice + offset(o)", "poisson", poisson()),
  `singular covariance` = prior_case("count ~ a + b", "poisson", poisson(), covariance = tcrossprod(cbind(c(1, 0.5, 0), c(0.2, 0, 0.1)))),
  `negative binomial` = prior_case("count ~ a + b + offset(o)", "negativeBinomial", MASS::negative.binomial(3), theta = 3),
  `known dispersion` = prior_case("size ~ a + b", "gaussian", gaussian(), dispersion = 2.5, weighted = TRUE),
  `estimated dispersion` = prior_case("size ~ a + b", "gaussian", gaussian(), dispersion = NA),
  gamma = prior_case("size ~ a + b", "gamma", Gamma("log"), dispersion = NA),
  cauchit = prior_case("binary ~ a + b", "binomial", binomial("cauchit"))
)

# ---- Pooling, on groups of 1 to 24 rows.
sizes <- c(1, 1, 2, sample(3:24, 37, TRUE))
g <- rep(seq_along(sizes), sizes)
m <- length(g)
effects <- cbind(rnorm(40), rnorm(40)) %*% chol(matrix(c(1, 0.25, 0.25, 0.36), 2))
grouped <- data.frame(g = g, x = round(rnorm(m, 1), 3), z = rbinom(m, 1, 0.4), w = sample(1:6, m, TRUE), o = round(rnorm(m, 0, 0.3), 3))
grouped <- within(grouped, {
  signal <- effects[g, 1] + effects[g, 2] * x - 0.3 * x + 0.4 * z
  real <- round(50 + 4 * signal + rnorm(m, 0, 3), 2)
  parallel <- round(effects[g, 1] + 0.5 * x + rnorm(m), 3)
  noise <- rnorm(m)
  alike <- round(noise - 0.8 * unsplit(lapply(split(data.frame(noise, x), g), function(rows) fitted(lm(noise ~ x, rows))), g) + x, 3)
  binary <- rbinom(m, 1, plogis(signal))
  share <- rbinom(m, w, pnorm(0.6 * signal)) / w
  count <- rpois(m, exp(0.5 * signal + o))
  rm(signal, noise)
})

pool_case <- function(formula, varying, name = "gaussian", family = gaussian(), weighted = FALSE, table = grouped, start = NULL) {
  grouped <- table
  mixed <- as.formula(sprintf("%s + (%s | g)", formula, varying))
  grouped$prior_weights <- if (weighted) grouped$w else 1
  search <- list(rhobeg = 0.1, rhoend = 1e-10)
  fit <- suppressMessages(if (name == "gaussian") {
    lmer(mixed, grouped, REML = FALSE, start = start, weights = prior_weights, control = lmerControl("bobyqa", optCtrl = search))
  } else {
    # At its default tolerance, glmer takes the determinant with the weights of the step before the last.
    glmer(mixed, grouped, family, weights = prior_weights, control = glmerControl("bobyqa", optCtrl = search, tolPwrss = 1e-13))
  })
  terms <- names(fixef(fit))
  own <- VarCorr(fit)$g
  covariance <- matrix(0, length(terms), length(terms), dimnames = list(terms, terms))
  covariance[rownames(own), rownames(own)] <- own
  errors <- t(matrix(apply(attr(ranef(fit)$g, "postVar"), 3, function(v) sqrt(diag(as.matrix(v)))), nrow(own)))
  list(formula = formula, family = list(name = name, link = family$link), weights = if (weighted) "w" else NA,
       pool = if (nrow(own) == length(terms)) TRUE else I(rownames(own)), mean = unname(fixef(fit)),
       standardErrors = unname(sqrt(diag(as.matrix(suppressWarnings(vcov(fit, use.hessian = FALSE)))))), covariance = unname(covariance),
       dispersion = sigma(fit)^2, logLikelihood = as.numeric(logLik(fit)), coefficients = unname(as.matrix(coef(fit)$g[terms])),
       conditionalErrors = errors, leverage = if (name == "gaussian") unname(hatvalues(fit)) else NA)
}
pooled <- list(
  Gaussian = pool_case("real ~ x", "x"),
  `Gaussian with weights and a common term` = pool_case("real ~ x + z", "x", weighted = TRUE),
  `Gaussian intercepts` = pool_case("parallel ~ x", "1"),
  `Gaussian with a singular covariance` = pool_case("parallel ~ x + z", "x + z"),
  `Gaussian with no variance` = pool_case("alike ~ x", "x"),
  logistic = pool_case("binary ~ x", "x", "binomial", binomial()),
  `probit proportions` = pool_case("share ~ x + z", "x", "binomial", binomial("probit"), TRUE),
  Poisson = pool_case("count ~ x + offset(o)", "x", "poisson", poisson())
)

# Four groups each. Their likelihoods have a lower maximum too, at a correlation of 1 or -1.
few_counts <- data.frame(
  g = c(0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3),
  x = c(-1.44, -1.86, -2.59, -0.97, -1.98, -2.98, -1.45, -0.69, -2.18, -1.09, -2.98, -2.06, -2.14, -1.46, -0.98, 1.55, 2.18, 2.54, 1.69, 3.46, 1.82, 2.1, 2.56, 0.07, 2.43, -0.12, -0.05, -0.01, 0.93, 1.6),
  y = c(0, 0, 2, 1, 0, 4, 0, 0, 0, 0, 0, 0, 0, 1, 0, 34, 100, 195, 35, 391, 49, 85, 193, 1, 161, 1, 27, 29, 98, 263)
)
few_reals <- data.frame(
  g = c(0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3),
  x = c(-0.11, 1.32, 0.32, 2.65, 2.19, 0.31, -1.65, -1.39, -1.11, -1.94, -2.31, -0.59, 0.52),
  y = c(0.26, 0.78, -0.05, 2.86, 1.71, 0.01, -2, -0.57, -2.81, -0.03, 0.81, -0.78, -0.42)
)
twoMaxima <- list(
  c(pool_case("y ~ x", "x", "poisson", poisson(), table = few_counts), list(table = as.list(few_counts))),
  # From its own start, this optimiser stops short, at a variance of 0.
  c(pool_case("y ~ x", "x", table = few_reals, start = c(0.2, 1, 0.1)), list(table = as.list(few_reals)))
)

# ---- Genes, three samples against three. The first `changed` of them differ.
X <- cbind(1, rep(0:1, each = 3))
simulate_genes <- function(genes, changed, log_mean) {
  means <- exp(rnorm(genes, log_mean, 1.5))
  folds <- c(sample(c(-1, 1), changed, TRUE) * runif(changed, 0.7, 2), numeric(genes - changed))
  theta <- 1 / ((0.03 + 0.5 / means) * 10 / rchisq(genes, 10))
  mu <- means * exp(outer(folds, X[, 2])) * rep(c(0.7, 1, 1.3, 0.9, 1.2, 1.1), each = genes)
  matrix(rnbinom(genes * 6, size = theta, mu = mu), genes)
}
analyse <- function(counts, design = X, ...) {
  factors <- unname(estimateSizeFactorsForMatrix(counts))
  offset <- log(factors)
  dispersion <- estimateGLMCommonDisp(counts, design, offset = offset, min.row.sum = 0, tol = 1e-8)
  fit <- glmQLFit(counts, design, dispersion = dispersion, offset = offset, ...)
  test <- glmQLFTest(fit, coef = 2:ncol(design), poisson.bound = FALSE)$table
  list(factors = factors, theta = 1 / dispersion, dfPrior = fit$df.prior[1], dfResidual = fit$df.residual.zeros,
       statistics = test$F, pValues = test$PValue, isFound = p.adjust(test$PValue, "BH") <= 0.05)
}
summarise <- function(analysis) c(analysis[c("factors", "theta", "dfPrior")], found = sum(analysis$isFound))

simulated <- simulate_genes(2000, 200, 4.5)
of_simulated <- analyse(simulated)
sparse <- simulate_genes(60, 15, 1.5)
sparse[1:3, ] <- rbind(c(0, 0, 0, 9, 14, 8), c(21, 30, 44, 0, 0, 0), c(0, 0, 0, 1, 0, 0))
sparse <- sparse[rowSums(sparse) > 0, ]
gappy <- sparse[1:12, ]
gappy[cbind(1:12, rep(1:6, 2))] <- 0
yeast <- as.matrix(read.delim("examples/data/yeast-counts.tsv", row.names = 1))

logs <- round(log(simulated[1:80, ] + 1) * exp(rnorm(80, 0, 0.5)), 3)
logs[5, 2] <- NA
three <- cbind(1, rep(c(0, 1, 0), 2), rep(c(0, 0, 1), 2))
moderated <- function(design, trend, contrasts) {
  fit <- eBayes(contrasts.fit(lmFit(logs, design), contrasts), trend = trend)
  list(x = design, trend = trend, contrasts = t(contrasts), dfPrior = fit$df.prior, statistics = fit$F, pValues = fit$F.p.value,
       moderatedDispersions = fit$s2.post)
}

jsonlite::write_json(list(
  small = as.list(small), priors = priors, grouped = as.list(grouped), pooled = pooled, twoMaxima = twoMaxima, x = X,
  simulated = c(list(counts = simulated, changed = 200, foundChanged = sum(of_simulated$isFound[1:200])), summarise(of_simulated)),
  sparse = c(list(counts = sparse), analyse(sparse, abundance.trend = FALSE)),
  gappy = list(counts = gappy, factors = estimateSizeFactorsForMatrix(gappy, type = "poscounts") / exp(mean(log(estimateSizeFactorsForMatrix(gappy, type = "poscounts"))))),
  yeast = summarise(analyse(yeast[rowMeans(yeast) >= 5, ])),
  limma = list(y = logs, cases = list(moderated(X, TRUE, cbind(0:1)), moderated(X, FALSE, cbind(0:1)),
                                      moderated(three, TRUE, cbind(c(0, 1, -1), c(0, 1, 1)))))
), "test/reference/pooling.json", digits = I(12), auto_unbox = TRUE, na = "null", null = "null")
