# Writes fitting.json. Run `npm run fixtures` from the project's root.
source("test/reference/reference.R")
set.seed(1)

# Cases share a few shapes, because a GPU backend compiles shaders for each new one.
simulate <- function(n) {
  uniform <- function(from, to, digits = 2) round(runif(n, from, to), digits)
  within(list(a = uniform(-1, 1), b = uniform(-1, 1), c = uniform(0, 3, 1)), {
    trials <- sample(4:12, n, replace = TRUE)
    weight <- uniform(0.5, 3, 1)
    exposure <- uniform(-0.3, 0.3)
    binary <- rbinom(n, 1, plogis(-0.4 + a - 0.5 * b))
    proportion <- rbinom(n, trials, 0.35 + 0.12 * a - 0.06 * b) / trials
    count <- rnbinom(n, mu = 7 + 2 * a - b, size = 8)
    positive <- round(rgamma(n, 12, 12 / (4 + a - 0.5 * b)), 2)
    claim <- round(rgamma(n, 2 * rpois(n, 2 + 0.6 * a)), 2)
  })
}
tables <- list(odd = simulate(61), even = simulate(48), long = simulate(1201)[c("a", "b", "c", "binary", "count")])
columns <- list(odd = c("one", "a", "b"), even = c("one", "a", "b", "c"), long = c("one", "a", "b", "c"))

tables$odd <- within(tables$odd, {
  sparseWeight <- replace(weight, c(1, 20, 61), 0)
  gappyA <- replace(a, c(2, 33), NA)
  gappyCount <- replace(count, c(1, 33, 61), NA)
  gappyWeight <- replace(weight, 7, NA)
  gappyExposure <- replace(exposure, 9, NA)
  five <- rep(5, 61)
  zero <- rep(0, 61)
  twiceA <- 2 * a
  flag <- as.numeric(seq(61) %% 6 == 0)
  otherFlag <- 1 - flag
  year <- 1960 + 0:60
  year2 <- year^2
  epoch <- 1.7e9 + round(1000 * a)
  tinyB <- b * 1e-12
  nearA <- round(a + 1e-5 * c, 7)
  hugeCount <- round(1e7 * exp(0.3 * a) + 3000 * b * c)
  tinyPositive <- positive * 1e-9
  farRight6 <- replace(a, which(binary == 1)[1], 1e6)
  farRight12 <- replace(a, which(binary == 1)[1], 1e12)
  farWrong6 <- replace(a, which(binary == 0)[1], 1e6)
  farWrong12 <- replace(a, which(binary == 0)[1], 1e12)
  cubic <- (-30:30)^3
  overlap <- replace(as.numeric(cubic > 0), c(30, 32), c(1, 0))
  threshold <- as.numeric(a + b > 0.505)
  flagAllOnes <- pmax(binary, flag)
  flagNoCounts <- count * (1 - flag)
  dose <- (0:60) / 20
  risk <- as.numeric(runif(61) < exp(0.9 * (dose - 2.5)))
  rising <- rpois(61, 3 * pmax(dose - 0.9, 0)^1.5)
})
tables$even <- within(tables$even, {
  aPlusB <- round(a + b, 2)
  u <- 21:68
  u2 <- u^2
  u3 <- u^3
})
tables$long <- within(tables$long, {
  # The first row of each is far on the wrong side of an otherwise clear fit.
  tailA <- replace(a, 1, 9)
  probitTail <- replace(rbinom(1201, 1, pnorm(1.6 * a)), 1, 0)
  cloglogTail <- replace(rbinom(1201, 1, -expm1(-exp(-6 * a))), 1, 1)
})

design <- function(table, terms) do.call(cbind, within(tables[[table]], one <- rep(1, length(a)))[terms])
family <- function(name, link, ...) list(name = name, link = link, ...)
logistic <- family("binomial", "logit")
log_linear <- family("poisson", "log")
normal <- family("gaussian", "identity")

# A `hard` case may need float64; every other must be finished by the engine that was asked for.
cases <- list()
case <- function(name, spec, y, x = columns[[table]], table = "odd", ..., hard = FALSE, solve = reference) {
  extras <- list(...)
  data <- tables[[table]]
  expected <- do.call(solve, c(list(spec, design(table, x), data[[y]]), lapply(extras, function(key) data[[key]])))
  cases[[name]] <<- c(list(family = spec, table = table, x = I(x), y = y, hard = hard, expected = expected), extras)
}

with_links <- function(name, y, links, parameters = list(), ...) {
  for (link in links) {
    label <- if (is.numeric(link)) paste("power", link) else link
    case(paste0(name, " with the ", label, " link"), c(family(name, link), parameters), y,
      table = c("odd", "even")[length(cases) %% 2 + 1], ...)
  }
}
with_links("gaussian", "positive", c("identity", "log", "inverse"))
with_links("binomial", "proportion", c("logit", "probit", "cloglog", "loglog", "cauchit", "log", "identity"),
  weights = "trials")
with_links("poisson", "count", list("log", "identity", "sqrt", 0.25))
with_links("gamma", "positive", c("inverse", "log", "identity"))
with_links("inverseGaussian", "positive", c("inverseSquare", "inverse", "log", "identity"))
with_links("negativeBinomial", "count", c("log", "sqrt", "identity"), list(theta = 2.5))
with_links("tweedie", "claim", list("log", 0.5), list(power = 1.5))
with_links("quasiBinomial", "proportion", c("logit", "probit"), weights = "trials")
with_links("quasiPoisson", "count", c("log", "sqrt"))

case("tweedie of power 2.5", family("tweedie", "log", power = 2.5), "positive")
case("binary response", logistic, "binary")
case("1,201 rows, even p", logistic, "binary", table = "long")
case("1,201 rows, odd p", log_linear, "count", columns$odd, "long")
case("gaussian weights", normal, "positive", weights = "weight")
case("gamma weights and offset", family("gamma", "log"), "positive", weights = "weight", offset = "exposure")
case("poisson offset", log_linear, "count", offset = "exposure")
case("weights of zero", normal, "positive", weights = "sparseWeight")
case("missing values in every field", log_linear, "gappyCount", c("one", "gappyA", "b"),
  weights = "gappyWeight", offset = "gappyExposure")
case("no intercept", logistic, "binary", c("a", "b", "c"))
case("no intercept, with an offset", log_linear, "count", c("a", "b", "c"), offset = "exposure")
case("intercept last", log_linear, "count", c("a", "b", "one"))
case("constant column of fives", logistic, "binary", c("a", "five", "b"))
case("dummies in place of an intercept", log_linear, "count", c("flag", "otherFlag", "a"))
case("intercept alone", logistic, "binary", "one")
case("columns far from zero and tiny", logistic, "binary", c("one", "epoch", "tinyB"))

hard <- function(...) case(..., hard = TRUE)
hard("a multiple of an earlier column", logistic, "binary", c("a", "twiceA", "one"))
hard("a sum of earlier columns", normal, "positive", c("one", "a", "b", "aPlusB"), "even")
hard("a column of zeros", log_linear, "count", c("one", "zero", "a"))
hard("dummies that sum to the intercept", log_linear, "count", c("one", "flag", "otherFlag"))
hard("an intercept after dummies that sum to it", log_linear, "count", c("flag", "otherFlag", "one"))
hard("nearly collinear columns", logistic, "binary", c("one", "a", "nearA"))
hard("quadratic in the year", log_linear, "count", c("one", "year", "year2"))
hard("raw cubic", normal, "positive", c("one", "u", "u2", "u3"), "even")
hard("counts of ten million", log_linear, "hugeCount")
hard("responses near 1e-9", family("gamma", "inverse"), "tinyPositive")

for (power in c(6, 12)) for (side in c("Right", "Wrong")) {
  hard(paste0("an outlier at 1e", power, " on the ", tolower(side), " side"), logistic, "binary",
    c("one", paste0("far", side, power), "b"), solve = reference_in_tails)
}
hard("a finite maximum with eta beyond 100", logistic, "overlap", c("one", "cubic"), solve = reference_in_tails)
for (link in c("probit", "cloglog")) {
  hard(paste("a row in the", link, "tail"), family("binomial", link), paste0(link, "Tail"), c("one", "tailA", "b"),
    "long", solve = reference_in_tails)
}

separated <- function(name, spec, y, x, rows, runs_off) {
  hard(name, spec, y, x, solve = function(...) reference_separated(..., rows, runs_off))
}
flagged <- tables$odd$flag == 1
separated("complete separation", logistic, "threshold", columns$odd, TRUE, columns$odd)
for (link in c("logit", "probit", "cloglog", "cauchit")) {
  separated(paste("quasi-complete separation,", link), family("binomial", link), "flagAllOnes", c("one", "flag", "a"),
    flagged, "flag")
}
separated("a group of zero counts", log_linear, "flagNoCounts", c("one", "flag", "a"), flagged, "flag")
separated("zero counts in the reference group", log_linear, "flagNoCounts", c("one", "otherFlag", "a"), flagged,
  c("one", "otherFlag"))
separated("no events", logistic, "zero", "one", TRUE, "one")

on_boundary <- function(name, spec, y, side) {
  hard(name, spec, y, c("one", "dose", "b"), solve = function(...) reference_on_boundary(..., side))
}
on_boundary("log-binomial on the boundary", family("binomial", "log"), "risk", -1)
on_boundary("identity Poisson on the boundary", family("poisson", "identity"), "rising", 1)
on_boundary("square-root Poisson on the boundary", family("poisson", "sqrt"), "rising", 1)

# Layouts: five Poisson models on the odd table. Each field has one row for each model.
each <- function(draw) t(replicate(5, draw()))
fields <- with(tables$odd, list(
  y = replace(each(function() rpois(61, exp(1 + rnorm(1, sd = 0.5) * a))), c(2, 48), NA),
  weights = each(function() rpois(61, 1.5)),
  offset = each(function() round(runif(61, -0.5, 0.5), 1)),
  scan = replace(each(function() rbinom(61, 2, 0.3)), c(4, 99), NA)
))
layout <- function(..., scan = FALSE) {
  lapply(1:5, function(i) {
    x <- if (scan) cbind(design("odd", c("one", "a")), fields$scan[i, ]) else design("odd", columns$odd)
    own <- lapply(fields[c(...)], function(field) field[i, ])
    do.call(reference, modifyList(list(spec = log_linear, x = x, y = tables$odd$count), own))
  })
}
layouts <- list(
  fields = fields,
  responses = layout("y"),
  weights = layout("weights"),
  offsets = layout("offset"),
  scan = layout(scan = TRUE),
  everything = layout("y", "weights", "offset", scan = TRUE)
)

# Group g takes sizes[g] rows of the long table from row starts[g] (counted from 0), wrapping round at its end.
sizes <- c(8000, 30, 1, 1100, 25, 31)
starts <- c(0, 100, 7, 50, 300, 400)
groups <- list(sizes = sizes, starts = starts, expected = Map(function(size, start) {
  rows <- (start + seq_len(size) - 1) %% 1201 + 1
  y <- tables$long$count[rows]
  if (size > 1) return(reference(log_linear, design("long", columns$odd)[rows, ], y))
  list(status = "converged", coefficients = c(log(y), NA, NA), standardErrors = c(1 / sqrt(y), NA, NA), nobs = 1)
}, sizes, starts))

# Wider designs. Kernels work on tiles of columns and change method with the width, so the widths are odd and even.
predictors <- c("a", paste0("x", 2:39))
wide_x <- matrix(round(runif(203 * 39, -1, 1), 2), 203, dimnames = list(NULL, predictors))
# Neighbouring columns are correlated and differ in centre and scale, so that no entry of the information is negligible.
wide_x[, -1] <- round(t(t(wide_x[, -1] + 0.5 * wide_x[, -39]) * (1 + 2:39 %% 3) + 2:39 %% 4), 2)
signal <- drop(scale(wide_x) %*% (0.25 * cos(1:39) / sqrt(1:39)))
tables$wide <- within(as.list(as.data.frame(wide_x)), {
  trials <- sample(4:12, 203, replace = TRUE)
  weight <- round(runif(203, 0.5, 3), 1)
  exposure <- round(runif(203, -0.3, 0.3), 2)
  binary <- rbinom(203, 1, plogis(2 * signal))
  proportion <- rbinom(203, trials, plogis(signal + exposure)) / trials
  count <- rnbinom(203, mu = exp(1.5 + signal + exposure), size = 8)
  positive <- round(rgamma(203, 12, 12 / exp(1 + signal + exposure)), 2)
})
wide <- function(p, spec, y, ...) {
  case(paste0(p, " columns, ", spec$name, " (", spec$link, ")"), spec, y, c("one", predictors)[1:p], "wide", ...)
}
wide(5, logistic, "binary")
wide(5, family("gamma", "log"), "positive", weights = "weight", offset = "exposure")
wide(7, log_linear, "count", offset = "exposure")
wide(7, family("binomial", "cloglog"), "proportion", weights = "trials")
wide(10, family("binomial", "probit"), "proportion", weights = "trials", offset = "exposure")
wide(10, family("inverseGaussian", "log"), "positive")
wide(16, family("quasiPoisson", "log"), "count", weights = "weight")
wide(17, family("negativeBinomial", "log", theta = 8), "count", weights = "weight", offset = "exposure")
wide(17, logistic, "binary")
wide(24, family("gamma", "log"), "positive", weights = "weight", offset = "exposure")
wide(40, normal, "positive", weights = "weight", offset = "exposure")
wide(40, log_linear, "count", weights = "weight", offset = "exposure")

write_fixture(list(tables = tables, cases = cases, layouts = layouts, groups = groups), "test/reference/fitting.json")
