// Firth's penalised likelihood, which has a finite maximum even under separation.
#pragma once

#include "routine/newton.h"
#include "routine/scoring.h"

// The plain fit to responses moved a little off their edges, by about p/2 counts in all. Small samples can have several
// peaks, and this start leads to the one that brglm2 finds. Moving the responses adds a constant to the gradient.
static Mask start_firth(Lanes *lanes, Mask which) {
  const int columns = lanes->columns;
  const bool is_count = lanes->job->settings.highest_y == INFINITE;
  const Vector share = (double)columns / (lanes->nobs - lanes->rank + (double)columns);
  const Mask has_start = start_from_responses(lanes, which);
  for (int j = 0; j < columns; j++) lanes->trial[j] = splat(0);
  evaluate(lanes, is_count ? PROGRAM_GRAM : PROGRAM_NEWTON, lanes->trial, has_start);
  for (int j = 0; j < columns; j++)
    lanes->linear_term[j] = gradient_of(lanes)[j] * (is_count ? share / 2 : -share / (1 + share));
  const Mask has_arrived = approach_maximum(lanes, has_start);
  for (int j = 0; j < columns; j++) lanes->linear_term[j] = splat(0);
  return has_arrived;
}

// One pass finds XᵀWX, and another the step with the leverages that it gives. Returns the lanes whose steps shrink
// steadily to nothing.
static Mask maximise_firth(Lanes *lanes, Mask which, LastPass *last) {
  Mask is_moving = start_firth(lanes, which), has_converged = {0};
  Vector decrement = splat(INFINITE);
  for (int passes = 0; passes < MOST_SCORING_PASSES && any(is_moving); passes++) {
    evaluate(lanes, PROGRAM_NEWTON, lanes->beta, is_moving);
    is_moving &= solve_step(lanes, lanes->beta).is_valid;
    invert_factor(matrix_of(lanes), lanes->columns, lanes->root);
    evaluate(lanes, PROGRAM_FIRTH, lanes->beta, is_moving);
    const Solution step = solve_step(lanes, lanes->beta);
    is_moving &= step.is_valid & (step.decrement < decrement);
    add_multiple_where(is_moving, splat(1), lanes->next_step, lanes->beta, lanes->columns);
    lanes->iterations += zero_unless(is_moving, splat(1));
    has_converged |= is_moving & is_short_step(lanes, step, splat(1), square_root(step.decrement / decrement), false);
    is_moving &= ~has_converged;
    decrement = step.decrement;
  }
  evaluate(lanes, PROGRAM_FISHER, lanes->beta, has_converged);
  has_converged &= solve_step(lanes, lanes->beta).is_valid & is_finite(lanes->sums[SUM_DEVIANCE]);
  keep_pass(lanes, has_converged, lanes->sums[SUM_DEVIANCE] + lanes->deviance_rest, last);
  return has_converged;
}
