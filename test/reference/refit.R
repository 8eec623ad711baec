# Writes refit.json: R's anova, drop1, model comparisons and profile intervals.
# Data: warpbreaks (Tippett 1950) and mtcars (Henderson and Velleman 1981).
exact <- glm.control(epsilon = 1e-14, maxit = 500)
breaks <- transform(warpbreaks, wool = as.character(wool), tension = as.character(tension))
breaks <- transform(breaks, length = rep(c(1, 2, 1.5), 18), w = rep(c(1, 2, 3, 1, 1, 2), 9), x = round(sin(1:54), 2))
breaks$x[c(3, 40)] <- NA
cars <- transform(mtcars[c("mpg", "wt", "hp", "am", "qsec")], twice = 2 * wt)
zeros <- data.frame(g = rep(c("a", "b", "c"), each = 4), y = c(2, 5, 3, 4, 0, 0, 0, 0, 7, 9, 6, 8))
split <- data.frame(x = c(1, 2, 3, 4, 6, 7, 8, 9), y = rep(0:1, each = 4))
tables <- list(breaks = breaks, cars = cars, zeros = zeros, split = split)

# The deviance with coefficient j held at b. From its usual start, R's probit fit diverges at such offsets.
held <- function(fit, j, b) {
  x <- model.matrix(fit)
  others <- setdiff(which(!is.na(coef(fit))), j)
  offset <- b * x[, j] + if (is.null(fit$offset)) 0 else fit$offset
  glm.fit(
    x[, others, drop = FALSE], fit$y, fit$prior.weights,
    etastart = if (fit$family$link == "probit") fit$linear.predictors,
    offset = offset, family = fit$family, control = exact
  )$deviance
}
end <- function(fit, j, range) {
  excess <- function(b) (held(fit, j, b) - deviance(fit)) / summary(fit)$dispersion - qchisq(0.95, 1)
  found <- uniroot(excess, range, tol = 1e-13)
  stopifnot(abs(found$f.root) < 1e-7)
  found$root
}
columns <- function(table, names) setNames(lapply(table[-1, , drop = FALSE], I), names)

case <- function(formula, smaller, table, family, name, weights = NULL) {
  data <- na.omit(tables[[table]])
  # R's test of rank tightens with epsilon, and would keep a collinear column. A Gaussian fit is exact anyway.
  control <- if (family$family == "gaussian") glm.control() else exact
  arguments <- list(family = family, data = data, weights = if (!is.null(weights)) data[[weights]], control = control)
  fit <- do.call(glm, c(as.formula(formula), arguments))
  fit <- do.call(glm, c(as.formula(formula), arguments, list(start = ifelse(is.na(coef(fit)), 0, coef(fit)))))
  test <- if (family$family %in% c("poisson", "binomial")) "Chisq" else "F"
  errors <- sqrt(diag(vcov(fit)))
  ends <- function(way) sapply(seq_along(errors), function(j) if (is.na(errors[j])) NA else end(fit, j, coef(fit)[j] + c(0, way * 3.5 * errors[j])))
  sequential <- anova(fit, test = test)
  dropped <- drop1(fit, test = test)
  pair <- anova(do.call(glm, c(as.formula(smaller), arguments)), fit, test = test)
  mass <- suppressMessages(confint(fit))
  last <- function(table) I(table[-1, ncol(table)])
  list(
    formula = formula, smaller = smaller, table = table, family = name, link = family$link, weights = weights,
    anova = c(
      list(term = I(rownames(sequential)[-1]), pValue = last(sequential), chisq = last(anova(fit, test = "Chisq"))),
      columns(sequential[1:4], c("df", "deviance", "dfResidual", "residualDeviance"))
    ),
    drop1 = c(
      list(term = I(rownames(dropped)[-1]), pValue = last(dropped), chisq = last(drop1(fit, test = "Chisq"))),
      columns(dropped[1:2], c("df", "residualDeviance")), list(aic = I(if (is.null(dropped$AIC)) rep(NA, nrow(dropped) - 1) else dropped$AIC[-1]))
    ),
    pair = list(df = pair$Df[2], deviance = pair$Deviance[2], pValue = pair[2, ncol(pair)]),
    profile = list(lower = ends(-1), upper = ends(1), massLower = unname(mass[, 1]), massUpper = unname(mass[, 2]))
  )
}

cases <- list(
  case("breaks ~ x + wool * tension + offset(log(length))", "breaks ~ x + offset(log(length))", "breaks", poisson(), "poisson", "w"),
  case("breaks ~ wool + tension", "breaks ~ wool", "breaks", quasipoisson(), "quasiPoisson"),
  case("breaks ~ 0 + tension + wool", "breaks ~ 1", "breaks", poisson(), "poisson"),
  case("breaks ~ wool + tension", "breaks ~ tension", "breaks", poisson("identity"), "poisson"),
  case("mpg ~ wt + twice + hp", "mpg ~ scale(wt)", "cars", gaussian(), "gaussian"),
  case("mpg ~ poly(wt, 2) + hp", "mpg ~ wt", "cars", Gamma(), "gamma"),
  case("am ~ mpg + hp", "am ~ hp", "cars", binomial("probit"), "binomial")
)

emptyGroup <- suppressWarnings(glm(y ~ g, poisson, zeros, control = exact))
complete <- suppressWarnings(glm(y ~ x, binomial, split, control = exact))
separated <- suppressWarnings(list(
  zerosUpper = end(emptyGroup, 2, c(-6, 0)), zerosOther = c(end(emptyGroup, 3, c(-1, 0.7)), end(emptyGroup, 3, c(0.7, 2))),
  splitIntercept = end(complete, 1, c(-6, 0)), splitSlope = end(complete, 2, c(0, 2))
))

jsonlite::write_json(
  list(tables = tables, cases = cases, separated = separated), "test/reference/refit.json",
  dataframe = "columns", auto_unbox = TRUE, digits = NA, na = "null", null = "null"
)
