# lme4 and edgeR on table.csv in the working folder. Each prints its milliseconds and then its answers.
method <- commandArgs(trailingOnly = TRUE)[1]
table <- read.csv("table.csv")

methods <- list(
  glmer = function() {
    # Without the derivatives that only check convergence, which is glmer at its fastest for this likelihood.
    control <- lme4::glmerControl("nloptwrap", calc.derivs = FALSE)
    fit <- lme4::glmer(late ~ hour + weekend + (hour + weekend | route), table, binomial, control = control)
    c(logLik(fit), lme4::fixef(fit))
  },
  edger = function() {
    counts <- as.matrix(table)
    design <- cbind(1, rep(0:1, each = 3))
    logs <- log(counts[rowSums(counts == 0) == 0, ])
    offset <- apply(logs - rowMeans(logs), 2, median)
    dispersion <- edgeR::estimateGLMCommonDisp(counts, design, offset = offset)
    fit <- edgeR::glmQLFit(counts, design, dispersion = dispersion, offset = offset)
    test <- edgeR::glmQLFTest(fit, coef = 2, poisson.bound = FALSE)
    c(1 / dispersion, sum(p.adjust(test$table$PValue, "BH") <= 0.05))
  }
)

invisible(loadNamespace(c(glmer = "lme4", edger = "edgeR")[[method]]))
timed <- function() {
  seconds <- system.time(answers <- methods[[method]]())[["elapsed"]]
  c(1000 * seconds, answers)
}
turn <- timed()
if (turn[1] < 1000) turn[1] <- median(replicate(3, timed()[1]))
cat(format(turn, digits = 12))
