// Float64 decides: Fisher scoring, until a pass proves that β is at the maximum. The tests are those of the careful
// tier in src/solver/convergence.ts, less its allowances, so a model that passes here would pass there.
#pragma once

#include "routine/lanes.h"

// A steered model needs one pass, or two. The others start from μ ≈ y, and under some links converge slowly.
enum { MOST_STEERED_PASSES = 6, MOST_SCORING_PASSES = 40 };

// A relative change in the deviance that rounding cannot explain.
#define RESOLUTION 1e-8

// What is kept of each lane's last pass.
typedef struct {
  Vector deviance, pearson;
  Vector *factor;
} LastPass;

static void keep_pass(const Lanes *lanes, Mask which, Vector deviance, LastPass *last) {
  last->deviance = choose(which, greater(splat(0), deviance), last->deviance);
  last->pearson = choose(which, lanes->sums[SUM_PEARSON], last->pearson);
  copy_where(which, matrix_of(lanes), last->factor, triangle(lanes->columns));
}

// Whether a step is short enough to be the last. `rate` is its length over that of the step before.
static Mask is_short_step(const Lanes *lanes, Solution step, Vector dispersion, Vector rate, bool is_newton) {
  const Settings *settings = &lanes->job->settings;
  const double tolerance = settings->tolerance;
  const Vector distance = square_root(absolute(step.decrement) / dispersion), scale = eta_scale(settings, step.margin);
  // Steps are also short in standard errors while a row fades into a tail or a boundary, with far still to go.
  // XᵀWX is from before the step, and a sandwich's errors are off by as much as W is. Under links that are not
  // canonical, W can change several times as fast as η.
  const Vector tolerances = settings->is_canonical ? choose(is_small(lanes), splat(1), splat(2)) : splat(1);
  const Mask has_settled = step.eta_change <= lesser(tolerances * tolerance, splat(0.5)) * scale;
  // Where steps shrink by a steady rate, those still to come add up to step/(1 − rate). What Newton's last step leaves
  // is its length times the change in W, which is tiny.
  const Mask is_near = distance <= tolerance * (1 - lesser(splat(0.9), rate));
  return has_settled & (is_newton ? is_near | ((scale < INFINITE) & (distance <= 1e-3)) : is_near);
}

// Whether nothing about a pass calls for the careful tier. `size` is Σ(XᵀWX)ⱼⱼβⱼ².
static Mask is_clean(const Lanes *lanes, Solution step, Vector size) {
  const Settings *settings = &lanes->job->settings;
  const Vector pearson = lanes->sums[SUM_PEARSON], beta_sum = absolute_sum(lanes->beta, lanes->columns);
  Mask is_sound = (step.eta_change + EPSILON * beta_sum < 0.01 * step.margin) & is_finite(pearson);
  // A step that moves no row by half its working residual proves that there is no separation (Stiemke's lemma).
  if (settings->has_open_edge) is_sound &= step.eta_change < settings->least_edge_residual / 2;
  // The residuals of a perfect fit are rounding.
  if (settings->estimates_dispersion) is_sound &= pearson > 1e-26 * (lanes->sums[SUM_ROUNDING_SCALE] + size);
  // A likelihood that is not concave can level off far from its maximum.
  if (!settings->is_canonical)
    is_sound &= (pearson > 1e-9 * lanes->sums[SUM_DEVIANCE]) & (step.eta_change <= 1e-4 * beta_sum + 1000 * EPSILON);
  return is_sound;
}

// Takes whole steps, as R does, for as long as they lower the deviance from `highest_deviance`. Returns the lanes that
// reach a clean maximum.
OUT_OF_LINE Mask score_to_maximum_at(Lanes *lanes, const Mask *which_at, const Vector *highest_deviance_at,
                                     LastPass *last) {
  const Mask which = *which_at;
  Vector highest_deviance = *highest_deviance_at;
  const Settings *settings = &lanes->job->settings;
  const int columns = lanes->columns, most_passes = settings->is_concave ? MOST_STEERED_PASSES : MOST_SCORING_PASSES;
  Vector *beta = lanes->beta, decrement = splat(INFINITE);
  Mask is_moving = which, is_certified = {0};
  for (int passes = 0; passes < most_passes && any(is_moving); passes++) {
    evaluate(lanes, PROGRAM_FISHER, beta, is_moving);
    Vector size = splat(0), penalty = splat(0), penalty_slope = splat(0);
    for (int j = 0; j < columns; j++) size += matrix_of(lanes)[triangle(j) + j] * beta[j] * beta[j];
    const Solution step = solve_step(lanes, beta);
    for (int j = 0; j < columns; j++) {
      penalty += lanes->ridge[j] * beta[j] * beta[j];
      penalty_slope += lanes->ridge[j] * (2 * beta[j] + lanes->next_step[j]) * lanes->next_step[j];
    }
    const Vector deviance = lanes->sums[SUM_DEVIANCE] + lanes->deviance_rest;
    is_moving &= step.is_valid & (deviance + penalty < highest_deviance);
    highest_deviance =
        (deviance + penalty) * (1 + RESOLUTION) + 1e-12 * absolute(lanes->deviance_rest) + 1e-3 * step.decrement;

    // One row far in the wrong tail makes Pearson's sum vast, which must not pass for a wide standard error.
    const Vector spread =
        lesser(100 * absolute(deviance), lanes->sums[SUM_PEARSON]) / greater(splat(1), lanes->nobs - lanes->rank);
    const Vector rate = square_root(absolute(step.decrement / decrement));
    const Mask is_short =
        is_short_step(lanes, step, settings->estimates_dispersion ? spread : splat(1), rate, settings->is_canonical);
    const Mask is_last = is_moving & is_short & is_clean(lanes, step, size);
    // The last step is taken too, and what it does to the deviance is known.
    keep_pass(lanes, is_last, deviance - penalty_slope - (settings->is_canonical ? step.decrement : splat(0)), last);
    add_multiple_where(is_moving, splat(1), lanes->next_step, beta, columns);
    decrement = step.decrement;
    is_certified |= is_last;
    is_moving &= ~is_last;
    lanes->iterations += zero_unless(is_moving, splat(1));
  }
  return is_certified;
}
INLINE Mask score_to_maximum(Lanes *lanes, Mask which, Vector highest_deviance, LastPass *last) {
  return score_to_maximum_at(lanes, &which, &highest_deviance, last);
}

// The same where there may be several maxima. If R's path starts worse than the null model, the careful tier also takes
// the path from the null model, and keeps the higher end. So here both must end at one height.
static Mask score_among_maxima(Lanes *lanes, Mask which, Vector null_deviance, LastPass *last) {
  const Mask is_certified = score_to_maximum(lanes, which, 1.1 * null_deviance, last);
  which &= ~is_certified & (lanes->iterations == 0) & LANES_WHERE(lanes, !model->has_start && model->intercept >= 0);
  which = score_to_maximum(lanes, which, splat(INFINITE), last);
  const Vector deviance = last->deviance;
  copy_where(which, lanes->null_beta, lanes->beta, lanes->columns);
  lanes->iterations = choose(which, splat(1), lanes->iterations);
  which = score_to_maximum(lanes, which, 1.1 * null_deviance, last);
  return is_certified | (which & (absolute(last->deviance - deviance) <= RESOLUTION * deviance));
}
