# Times glm.fit at its default options on stacked models. script.ts describes the files.
arguments <- commandArgs(trailingOnly = TRUE)
family <- get(arguments[1])()
repeats <- as.integer(arguments[2])

# Row-major [B, n, p] reads as column-major [p, n, B].
read_field <- function(field) {
  shape <- scan(paste0(field, ".shape"), quiet = TRUE)
  array(readBin(paste0(field, ".f64"), "double", prod(shape)), rev(shape))
}

# The data is put in the form that suits R before the clock starts.
designs <- apply(read_field("x"), 3, t, simplify = FALSE)
responses <- apply(read_field("y"), 2, identity, simplify = FALSE)
p <- ncol(designs[[1]])
coefficients <- errors <- matrix(NA_real_, p, length(designs))

milliseconds <- numeric(repeats)
for (r in seq_len(repeats)) {
  milliseconds[r] <- 1000 * system.time(for (b in seq_along(designs)) {
    fit <- glm.fit(designs[[b]], responses[[b]], family = family)
    coefficients[, b] <- fit$coefficients
    errors[, b] <- sqrt(diag(chol2inv(fit$qr$qr, p)))
  })[["elapsed"]]
}

writeBin(milliseconds, "milliseconds.f64")
writeBin(c(coefficients), "coefficients.f64")
writeBin(c(errors), "standardErrors.f64")
