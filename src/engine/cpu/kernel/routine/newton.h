// IRLS with step halving, by Newton's method, on a concave likelihood. It only steers: the slopes control the steps, no
// deviance is computed, and nothing that it finds is reported until scoring.h has checked it in float64.
#pragma once

#include "routine/scan.h"

enum { MOST_NEWTON_PASSES = 18 };
#define SHORTEST_STEP ((Real)(1. / 512))

// One least-squares step from μ ≈ y. Returns the lanes whose columns are clearly independent.
static Mask start_from_responses(Lanes *lanes, Mask which) {
  if (!any(which)) return which;
  for (int j = 0; j < lanes->columns; j++) lanes->trial[j] = splat(0);
  evaluate(lanes, PROGRAM_START, lanes->trial, which);
  const Mask is_found = which & solve_step(lanes, lanes->trial).is_valid;
  copy_where(is_found, lanes->next_step, lanes->beta, lanes->columns);
  return is_found;
}

// The relative change in η that a last step may leave, which is half of what scoring.h allows by default.
#define MOST_LEFT ((Real)8e-6)

static inline Vector relative_change(const Lanes *lanes, Solution step) {
  const Vector scale = eta_scale(&lanes->job->settings, step.margin);
  return step.eta_change / choose(scale < INFINITE, scale, splat(1));
}

// Whether what a step leaves will pass the test in scoring.h. That is about `rate` times the step. Newton's steps
// square the error, so their rate is at most their own length.
static Mask is_last_step(const Lanes *lanes, Solution step, Vector change, Vector rate) {
  const Settings *settings = &lanes->job->settings;
  // The null deviance has no later step to mend it.
  if (lanes->is_null_model) return change <= (Real)1e-5;
  const Mask is_tiny = change * rate <= (Real)1e-6;
  if (settings->estimates_dispersion) return is_tiny;
  const Real allowed = settings->is_canonical && settings->has_open_edge ? (Real)3e-3 : (Real)1e-5;
  const Mask is_short = change * rate <= choose(lanes->reuses_factor, splat(MOST_LEFT), splat((Real)6.4e-5));
  return is_tiny | (~is_small(lanes) & is_short & (step.decrement * rate * rate <= allowed * allowed));
}

// Moves β from its start to very near the maximum, and returns the lanes where it got there.
OUT_OF_LINE Mask approach_from_at(Lanes *lanes, const Mask *which_at, FirstPass *first_pass) {
  const Mask which = *which_at;
  const int columns = lanes->columns;
  Vector *beta = lanes->beta, *step = lanes->step, *trial = lanes->trial;
  // The start counts as a step from the null model, or from a prior's mean, so that one with invalid means is halved
  // like any other.
  for (int j = 0; j < columns; j++) {
    const Vector safe = has_prior(lanes) ? splat(0) : lanes->null_beta[j];
    step[j] = beta[j] - safe;
    beta[j] = choose(which, safe, beta[j]);
  }
  Vector length = splat(1), decrement = splat(INFINITE), last_change = splat(1);
  Mask is_moving = which, has_arrived = {0};
  for (int passes = 0; passes < MOST_NEWTON_PASSES && any(is_moving); passes++) {
    for (int j = 0; j < columns; j++) trial[j] = beta[j] + zero_unless(is_moving, length * step[j]);
    if (passes == 0) evaluate_start(lanes, trial, is_moving, first_pass);
    else evaluate(lanes, PROGRAM_NEWTON, trial, is_moving);
    const Solution next = solve_step(lanes, trial);
    const Vector slope = dot(gradient_of(lanes), step, columns);
    const Mask is_better = is_moving & next.is_valid & ((slope > -decrement / 2) | (next.decrement < decrement / 2));
    copy_where(is_better, trial, beta, columns);
    copy_where(is_better, lanes->next_step, step, columns);
    decrement = choose(is_better, next.decrement, decrement);
    length = choose(is_better, splat(1), length / 2);
    lanes->iterations += zero_unless(is_better, splat(1));

    const Mask is_old = lanes->reuses_factor;
    const Vector change = relative_change(lanes, next), rate = choose(is_old, 2 * change / last_change, change);
    const Mask is_last = is_better & is_last_step(lanes, next, change, rate);
    add_multiple_where(is_last, length, step, beta, columns);
    has_arrived |= is_last;
    is_moving &= ~is_last & (length >= SHORTEST_STEP);

    // A Newton step of c leaves about bc², where the bend b shows in the step before. If the next step used this XᵀWX
    // again, it would leave 2b²c³. Where that is little enough, float32 needs only the gradient.
    const Vector bend = passes == 0 ? splat((Real)0.25) : change / (last_change * last_change);
    const Mask is_near = 2 * bend * bend * change * change * change <= MOST_LEFT / 2;
    lanes->reuses_factor = BITS == 32 ? is_moving & is_better & ~is_old & is_near : (Mask){0};
    last_change = change;
    if (any(lanes->reuses_factor)) copy_where(~(Mask){0}, matrix_of(lanes), lanes->old_factor, triangle(columns));
  }
  lanes->reuses_factor = (Mask){0};
  return has_arrived;
}
INLINE Mask approach_from(Lanes *lanes, Mask which, FirstPass *first_pass) {
  return approach_from_at(lanes, &which, first_pass);
}

INLINE Mask approach_maximum(Lanes *lanes, Mask which) { return approach_from(lanes, which, NULL); }
