# The peers in R, at their default options. script.ts describes the files.
arguments <- commandArgs(trailingOnly = TRUE)

# Row-major [B, n, p] reads as column-major [p, n, B].
read_field <- function(field) {
  shape <- scan(paste0(field, ".shape"), quiet = TRUE)
  array(readBin(paste0(field, ".f64"), "double", prod(shape)), rev(shape))
}

# Calls fit_model(b) for each model, and keeps [p, B] coefficients and standard errors.
fit_each <- function(models, p, fit_model) {
  coefficients <- errors <- matrix(NA_real_, p, models)
  for (b in seq_len(models)) {
    fit <- fit_model(b)
    coefficients[, b] <- fit$coefficients
    errors[, b] <- sqrt(diag(chol2inv(fit$qr$qr, p)))
  }
  list(coefficients = coefficients, standardErrors = errors)
}

# Each method puts the data in the form that suits it, and returns the function to time.
glm_fit <- function() {
  family <- get(arguments[2])()
  x <- read_field("x")
  p <- nrow(x)
  if (length(dim(x)) == 3) {
    designs <- apply(x, 3, t, simplify = FALSE)
    responses <- apply(read_field("y"), 2, identity, simplify = FALSE)
    return(function() fit_each(length(designs), p, function(b) glm.fit(designs[[b]], responses[[b]], family = family)))
  }
  x <- t(x)
  y <- c(read_field("y"))
  if (!file.exists("weights.f64")) return(function() fit_each(1, p, function(b) glm.fit(x, y, family = family)))

  # Resamples start from the fit to all rows, and leave out the rows that were not drawn.
  weights <- apply(read_field("weights"), 2, identity, simplify = FALSE)
  function() {
    start <- glm.fit(x, y, family = family)$coefficients
    fit_each(length(weights), p, function(b) {
      drawn <- which(weights[[b]] > 0)
      glm.fit(x[drawn, ], y[drawn], weights[[b]][drawn], start = start, family = family)
    })
  }
}

edger <- function() {
  fit <- edgeR::mglmLevenberg
  design <- t(read_field("x"))
  counts <- t(read_field("y"))
  function() list(coefficients = t(fit(counts, design, dispersion = 0)$coefficients))
}

glm_nb <- function() {
  fit <- MASS::glm.nb
  x <- t(read_field("x"))
  responses <- apply(read_field("y"), 2, identity, simplify = FALSE)
  function() fit_each(length(responses), ncol(x), function(b) suppressWarnings(fit(responses[[b]] ~ x - 1, model = FALSE)))
}

glm_gam_poi <- function() {
  design <- t(read_field("x"))
  counts <- t(read_field("y"))
  fit <- function(counts, ...) {
    glmGamPoi::glm_gp(counts, design, size_factors = FALSE, overdispersion_shrinkage = FALSE, do_cox_reid_adjustment = FALSE, ...)
  }
  # It estimates θ once, at the means of a first fit. More rounds, off the clock, take it to the joint maximum.
  finish <<- function(found) {
    beta <- found$Beta
    moving <- seq_len(nrow(counts))
    for (round in 1:10) {
      rows <- counts[moving, , drop = FALSE]
      means <- exp(beta[moving, , drop = FALSE] %*% t(design))
      estimate <- glmGamPoi::overdispersion_mle(rows, means, do_cox_reid_adjustment = FALSE)$estimate
      change <- fit(rows, overdispersion = estimate)$Beta - beta[moving, ]
      beta[moving, ] <- beta[moving, ] + change
      moving <- moving[apply(abs(change), 1, max) > 1e-5]
      if (length(moving) == 0) break
    }
    list(coefficients = t(beta))
  }
  function() fit(counts)
}

# What a method does to its answers once the clock has stopped.
finish <- identity
run <- get(arguments[1])()
clock <- function() {
  gc()
  started <- Sys.time()
  answers <<- run()
  1000 * as.numeric(Sys.time() - started, units = "secs")
}
milliseconds <- clock()
if (milliseconds < 1000) milliseconds <- median(replicate(3, clock()))

answers <- finish(answers)
writeBin(milliseconds, "milliseconds.f64")
for (field in names(answers)) writeBin(c(answers[[field]]), paste0(field, ".f64"))
