// Estimates θ by Newton's method on the profile likelihood, in log θ.
#pragma once

#include "routine/newton.h"

enum { MOST_THETA_ROUNDS = 20 };

// Past this multiple of the mean response, θ counts as infinite. Float32 has lost sight of it long before.
#define INFINITE_MEANS BY_PRECISION(30.0f, 1e6)

// What formulas are given for an infinite θ.
#define LARGEST_THETA ((Real)1e18)

// A step this short, in log θ and in its standard errors, leaves no error that the next stage would mind.
#define LAST_THETA_STEP BY_PRECISION(2e-2f, 1e-4)

static inline Vector theta_ceiling(const Lanes *lanes) { return INFINITE_MEANS * (1 + lanes->mean_y); }

// It goes at most 2 down or 4 up. Upwards it is taken in 1/θ, in which the likelihood stays smooth.
static Vector step_in_log_theta(Vector slope, Vector curvature) {
  const Vector down = choose(curvature < 0, greater(splat(-2), -slope / curvature), splat(-2));
  const Vector shrinkage = 1 + slope / (curvature + slope);
  const Vector up =
      choose((curvature + slope < 0) & (shrinkage > 0), lesser(splat(4), full_log(splat(1), shrinkage)), splat(4));
  return choose(slope <= 0, down, up);
}

// With fewer residual degrees of freedom than this for each column, θ may have a second peak near the Poisson fit.
#define FEW_ROWS_A_COLUMN 10

static inline Mask has_few_rows(const Lanes *lanes) {
  return lanes->nobs - lanes->rank < (Real)(FEW_ROWS_A_COLUMN * lanes->columns);
}

// From the fit at θ = 1, moves θ to about where the negative binomial's Pearson residuals would have a variance of 1.
// That saves some rounds, where there is only one peak to find. Returns the lanes whose β has followed.
static inline Mask guess_theta(Lanes *lanes, Mask which) {
  const Mask guesses = which & ~has_few_rows(lanes);
  evaluate(lanes, PROGRAM_FISHER, lanes->beta, guesses);
  const Vector spread = lanes->sums[SUM_PEARSON] / (lanes->nobs - lanes->rank);
  const Vector inverse = lesser(greater(spread + (spread - 1) / lanes->mean_y, splat((Real)0.05)), splat(5));
  lanes->theta = choose(guesses, 1 / inverse, lanes->theta);
  return (which & ~guesses) | approach_maximum(lanes, guesses);
}

// β must be near its maximum for the present θ, and stays so. Returns the lanes that settle, and θ's standard errors.
static Mask estimate_theta(Lanes *lanes, Mask which, Vector *standard_errors) {
  const Vector rounding = 16 * EPSILON * (1 + lanes->mean_y) * square_root(lanes->nobs);
  Vector last_change = splat(0);
  Mask is_moving = which, is_settled = {0};
  for (int round = 0; round < MOST_THETA_ROUNDS && any(is_moving); round++) {
    // The gradient of this pass is the score's derivative in log θ, so the step is dβ/d(log θ).
    evaluate(lanes, PROGRAM_THETA, lanes->beta, is_moving);
    const Solution drift = solve_step(lanes, lanes->beta);
    const Vector slope = lanes->sums[SUM_SLOPE], curvature = lanes->sums[SUM_CURVATURE];
    is_moving &= drift.is_valid & is_finite(slope + curvature);

    const Vector room = full_log(theta_ceiling(lanes), lanes->theta);
    Vector change = lesser(room, step_in_log_theta(slope, curvature + drift.decrement));
    // A step that would undo the last has overshot.
    change = choose((change * last_change < 0) & (absolute(change) > (Real)0.7 * absolute(last_change)),
                    -last_change / 2, change);
    last_change = change;
    const Mask is_at_ceiling = is_moving & (room < (Real)1e-4) & (slope > -rounding);
    const Mask is_short = absolute(change) * greater(splat(1), square_root(absolute(curvature))) <= LAST_THETA_STEP;
    const Mask is_last =
        is_moving & BY_PRECISION((is_short | (absolute(slope) < rounding)), is_short) & (change < room);

    add_multiple_where(is_moving & (absolute(change) < 1), change, lanes->next_step, lanes->beta, lanes->columns);
    lanes->theta = choose(is_moving, lanes->theta * quick_exp(change, 0), lanes->theta);
    if (BITS == 64) lanes->theta = choose(is_at_ceiling, splat(LARGEST_THETA), lanes->theta);
    *standard_errors = choose(is_last, lanes->theta / square_root(slope - curvature), *standard_errors);
    const Mask has_followed = approach_maximum(lanes, is_moving & ~is_last);
    is_settled |= is_last | (is_at_ceiling & has_followed);
    is_moving = has_followed & ~is_at_ceiling;
  }
  return is_settled;
}
