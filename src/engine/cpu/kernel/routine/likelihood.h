// The null model, and the log-likelihood.
#pragma once

#include "routine/counts.h"
#include "routine/theta.h"

// The deviance of the intercept alone, or of the offset alone where there is none. NaN if it is not found. Only an
// offset that varies calls for iteration.
static Vector null_deviance(const Lanes *lanes, Mask which, Mask has_varying_offset) {
  Vector safe = splat(0);
  for (int j = 0; j < lanes->columns; j++) safe += lanes->null_beta[j];
  Vector intercept = safe;
  Lanes null = *lanes;
  null.is_null_model = true;
  null.columns = 1;
  null.beta = &intercept;
  null.null_beta = &safe;
  null.parameter = safe;
  const Mask iterates = which & has_varying_offset & LANES_WHERE(lanes, model->intercept >= 0);
  const Mask has_arrived = lanes->job->settings.is_concave ? approach_maximum(&null, iterates) : (Mask){0};
  evaluate(&null, lanes->job->offset.data ? PROGRAM_DEVIANCE : PROGRAM_FLAT_DEVIANCE, &intercept, which);
  return choose(iterates & ~has_arrived, splat(NOT_A_NUMBER), greater(splat(0), null.sums[SUM_VALUE]));
}

static Vector saturated_log_likelihood(Lanes *lanes, Mask which, Vector dispersion) {
  lanes->parameter = dispersion;
  evaluate(lanes, PROGRAM_SATURATED, lanes->beta, which);
  return lanes->sums[SUM_VALUE];
}

static Vector log_likelihood_at_beta(Lanes *lanes, Mask which) {
  evaluate(lanes, PROGRAM_DEVIANCE, lanes->beta, which);
  const Vector deviance = lanes->sums[SUM_VALUE];
  return saturated_log_likelihood(lanes, which, splat(1)) - deviance / 2;
}

// Returns the lanes where the Poisson fit is not plainly lower. `room` is [p].
static Mask may_have_second_peak(Lanes *lanes, Mask which, Vector *room) {
  which &= has_few_rows(lanes) & (lanes->theta < LARGEST_THETA);
  if (!any(which)) return which;
  const Vector height = log_likelihood_at_beta(lanes, which);
  Lanes poisson = *lanes;
  poisson.theta = theta_ceiling(lanes);
  poisson.beta = room;
  for (int j = 0; j < lanes->columns; j++) room[j] = lanes->beta[j];
  const Mask has_arrived = approach_maximum(&poisson, which);
  return which & ~(has_arrived & (log_likelihood_at_beta(&poisson, has_arrived) < height - 1e-6));
}
