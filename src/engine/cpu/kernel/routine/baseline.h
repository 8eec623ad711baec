// What a model's responses say without its design: the null deviance, and the terms of the deviance and the likelihood
// that do not depend on β.
#pragma once

#include "routine/loading.h"

typedef struct {
  Vector null_deviance;
  Vector reference_deviance; // Σ w·d(y, c), where it is needed
  Vector deviance_rest;      // what the Fisher program leaves out of the deviance
  Vector saturated;          // at φ = 1, where that is its value
} Baseline;

// A deviance that is a difference of terms so many times as large has too few digits, and is summed row by row.
#define MOST_CANCELLATION 1e5

// The tables, which are filled as far as they are needed.
typedef struct {
  CountTables tables;
  int filled;
} CountCache;

static CountSums sum_counts(const Lanes *lanes, Mask which, const Details *details, CountCache *cache) {
  const CountTables *tables = &cache->tables;
  for (int lane = 0; lane < lanes->count; lane++)
    if (which[lane]) cache->filled = fill_count_tables(lanes, tables, cache->filled, details[lane].summary.y.highest);
  const bool needs_pass = lanes->shared && any(which & LANES_WHERE(lanes, !details[lane].summary.is_binary));
  CountSums sums = needs_pass ? look_up_counts(tables, lanes->shared) : (CountSums){.deviance = splat(0)};
  for (int lane = 0; lane < lanes->count; lane++) {
    if (!which[lane]) continue;
    const Summary *summary = &details[lane].summary;
    if (summary->is_binary) {
      sums.are_counts[lane] = -1;
      sums.deviance[lane] = sum_over_outcomes(tables->deviances, summary->total_weight, summary->y.mean);
      sums.saturated[lane] = sum_over_outcomes(tables->saturated, summary->total_weight, summary->y.mean);
    } else if (!lanes->shared && summary->y.highest < TABLE_SIZE) {
      const CountSums spread = look_up_counts(tables, &lanes->models[lane].rows[IN_FLOAT64]);
      sums.are_counts[lane] = any(~spread.are_counts) ? 0 : -1;
      sums.deviance[lane] = total_of(spread.deviance);
      sums.saturated[lane] = total_of(spread.saturated);
    }
  }
  return sums;
}

// A deviance is linear in y but for a term in y alone. So Σ w·d(y, ȳ) = Σ w·d(y, c) − d(ȳ, c)·Σw for any mean c, and
// under a canonical link a pass needs only d(0, μ) and y·η.
static Baseline find_baseline(Lanes *lanes, Mask which, const Details *details, CountCache *cache) {
  const Settings *settings = &lanes->job->settings;
  const bool has_counts = settings->reference_eta == settings->reference_eta;
  const CountSums counts = sum_counts(lanes, has_counts ? which : (Mask){0}, details, cache);
  Baseline baseline = {.reference_deviance = counts.deviance, .saturated = counts.saturated};
  Vector total_weight = splat(0);
  for (int lane = 0; lane < lanes->count; lane++)
    if (which[lane]) total_weight[lane] = details[lane].summary.total_weight;

  Mask has_reference = which & counts.are_counts;
  if (settings->splits_deviance) {
    lanes->parameter = splat(settings->reference_eta);
    evaluate(lanes, PROGRAM_FLAT_DEVIANCE, lanes->beta, which & ~has_reference);
    baseline.reference_deviance = choose(has_reference, counts.deviance, lanes->sums[SUM_VALUE]);
    baseline.deviance_rest = baseline.reference_deviance - total_weight * deviance_at_reference(lanes, splat(0));
    has_reference = which;
  }

  const Mask has_varying_offset =
      LANES_WHERE(lanes, details[lane].summary.offset.lowest < details[lane].summary.offset.highest);
  Mask has_null = has_reference & ~has_varying_offset & LANES_WHERE(lanes, model->intercept >= 0);
  if (any(has_null))
    baseline.null_deviance = baseline.reference_deviance - total_weight * deviance_at_reference(lanes, lanes->mean_y);
  has_null &= baseline.null_deviance * MOST_CANCELLATION > baseline.reference_deviance;
  const Mask is_zero = LANES_WHERE(lanes, details[lane].is_at_edge || settings->skips_null_model);
  baseline.null_deviance = zero_unless(~is_zero, baseline.null_deviance);
  has_null |= is_zero;
  if (any(which & ~has_null))
    baseline.null_deviance =
        choose(has_null, baseline.null_deviance, null_deviance(lanes, which & ~has_null, has_varying_offset));

  const Mask has_saturated = settings->saturated_is_linear ? counts.are_counts : (Mask){0};
  if (!settings->has_likelihood) baseline.saturated = splat(NOT_A_NUMBER);
  else if (!settings->estimates_dispersion && any(which & ~has_saturated))
    baseline.saturated =
        choose(has_saturated, counts.saturated, saturated_log_likelihood(lanes, which & ~has_saturated, splat(1)));
  return baseline;
}

// One lane's baseline, in every lane.
static Baseline spread_baseline(const Baseline *from, int lane) {
  return (Baseline){splat(from->null_deviance[lane]), splat(from->reference_deviance[lane]),
                    splat(from->deviance_rest[lane]), splat(from->saturated[lane])};
}
