# Writes tables.json: R's fits from formulas. Data: warpbreaks (Tippett 1950) and mtcars (Henderson and Velleman 1981).
exact <- glm.control(epsilon = 1e-14, maxit = 200)
describe <- function(fit, new = NULL) {
  fit <- update(fit, start = ifelse(is.na(coef(fit)), 0, coef(fit)))
  c(
    list(
      terms = I(names(coef(fit))), coefficients = I(unname(coef(fit))),
      standardErrors = I(unname(sqrt(diag(vcov(fit))))), deviance = deviance(fit), nullDeviance = fit$null.deviance,
      aic = AIC(fit), nobs = nobs(fit)
    ),
    if (!is.null(new)) list(predictions = I(unname(predict(fit, new, type = "response"))))
  )
}

breaks <- data.frame(
  breaks = warpbreaks$breaks, wool = as.character(warpbreaks$wool), tension = as.character(warpbreaks$tension),
  length = rep(c(1, 2, 1.5), 18), w = rep(c(1, 2, 3, 1, 1, 2), 9), x = round(sin(1:54), 2)
)
breaks$x[c(3, 40)] <- NA
cars <- transform(mtcars[c("mpg", "qsec", "wt", "hp", "drat", "gear", "carb")], gearbox = c("auto", "manual")[mtcars$am + 1])
cars$w <- rep(1:2, 16)
new_breaks <- data.frame(wool = c("B", "A", "B"), tension = c("L", "M", "H"), x = c(0.1, 2, -1), length = c(1, 3, 2))
ordered <- transform(breaks, tension = factor(tension, c("L", "M", "H")))

fits <- list(
  weighted = describe(glm(breaks ~ tension + scale(x), poisson, breaks, weights = w, offset = log(length), control = exact), new_breaks),
  ordered = describe(glm(breaks ~ tension, poisson, ordered, control = exact)),
  woolA = describe(glm(breaks ~ tension + x, poisson, breaks, subset = wool == "A", control = exact), new_breaks),
  woolB = describe(glm(breaks ~ tension + x, poisson, breaks, subset = wool == "B", control = exact), new_breaks),
  textResponse = describe(glm(factor(gearbox) ~ wt, binomial, cars, control = exact)),
  weightedTrials = describe(glm(cbind(carb, gear) ~ wt, binomial, cars, weights = w, control = exact)),
  mpg = describe(glm(mpg ~ wt, gaussian, cars, control = exact)),
  qsec = describe(glm(qsec ~ wt, gaussian, cars, control = exact)),
  scanHp = describe(glm(mpg ~ wt + hp, gaussian, cars, control = exact), cars[1:3, ]),
  scanDrat = describe(glm(mpg ~ wt + drat, gaussian, cars, control = exact), cars[1:3, ])
)
jsonlite::write_json(
  list(breaks = breaks, cars = cars, newBreaks = new_breaks, fits = fits), "test/reference/tables.json",
  dataframe = "columns", auto_unbox = TRUE, digits = I(15), na = "null"
)
