// The routine tier: a tile at a time, from the caller's arrays to the result columns. It writes only the fits that it
// can certify, so it is never the cause of a wrong status. The careful tier takes the rest.
#pragma once

#include "queue.h"
#include "routine/baseline.h"
#include "routine/firth.h"
#include "routine/results.h"

// A tile takes no more models once their rows have so many bytes, so that it stays in the second-level cache.
enum { TILE_BYTES = 1 << 18, MOST_ROWS_AHEAD = 1 << 15 };

typedef struct {
  Lanes lanes;
  void *steering;
  Tile tile;
  Details details[TILE];
  Vector *factor, *spare_beta;

  // For designs of their own.
  Arena own_rows;
  int32_t *list;
  Running *running;

  // For a shared design.
  SharedDesign design;
  Rows shared_in_float32;
  LoadedLanes halves[2];

  CountCache counts;
  // The models of a scan have one baseline, unless some lack rows.
  bool knows_common;
  Baseline common;
} Routine;

static int rows_in_tile(const Job *job) {
  return TILE_BYTES / ((sizeof(double) + sizeof(float)) * (stride_for(job->columns) + COLUMN_X)) + 1;
}

static void allocate_routine(const Job *job, Arena *arena, bool is_real, Routine *routine) {
  const int columns = job->columns, most_rows = (int)job->settings.most_rows;
  *routine = (Routine){.lanes = allocate_lanes(job, arena)};
  routine->steering = allocate_steering(job, arena, is_real);
  routine->counts.tables = allocate_count_tables(job, arena);
  routine->factor = allocate(arena, triangle(columns), sizeof(Vector));
  routine->spare_beta = allocate(arena, columns, sizeof(Vector));
  for (int i = 0; i < TILE; i++) {
    routine->tile.models[i].beta = allocate(arena, columns, sizeof(double));
    routine->tile.models[i].ridge = allocate(arena, columns, sizeof(double));
    if (job->prior) {
      routine->tile.models[i].prior = allocate(arena, columns + triangle(columns), sizeof(double));
      routine->details[i].prior_scales = allocate(arena, columns, sizeof(double));
    }
    routine->details[i].scaling.centres = allocate(arena, columns, sizeof(double));
    routine->details[i].scaling.scales = allocate(arena, columns, sizeof(double));
  }
  if (job->settings.shares_design) {
    routine->design = allocate_shared_design(job, arena);
    routine->shared_in_float32 = allocate_shared_rows(job, arena, routine->design.x[IN_FLOAT32]);
    for (int half = 0; half < 2; half++)
      routine->halves[half].rows = allocate_shared_rows(job, arena, routine->design.x[IN_FLOAT64]);
  }
  routine->list = allocate(arena, most_rows + PADDING, sizeof(int32_t));
  routine->running = allocate(arena, COLUMN_X + columns, sizeof(Running));
  // The last model of a tile may be the longest of all, and each is padded and aligned.
  routine->own_rows = *arena;
  const int tile_rows = rows_in_tile(job) + most_rows + TILE * (PADDING + CACHE_LINE);
  allocate_own_rows(job, arena, tile_rows, LANES);
  allocate_own_rows(job, arena, tile_rows, TILE);
}

// Brings the lanes near their maxima, where float32 has not. Returns those that get there.
static Mask steer_in_float64(Routine *routine, Mask which, Report *report) {
  Lanes *lanes = &routine->lanes;
  const Settings *settings = &lanes->job->settings;
  const Mask is_steered = LANES_WHERE(lanes, model->is_steered), has_start = LANES_WHERE(lanes, model->has_start);
  which = has_start | start_from_responses(lanes, which & ~has_start);
  if (!is_steered_in_float32(settings)) return which;
  which = is_steered | approach_maximum(lanes, which & ~is_steered);
  if (!settings->estimates_theta) return which;
  which = estimate_theta(lanes, which, &report->theta_error);
  return which & ~may_have_second_peak(lanes, which, routine->spare_beta);
}

static bool has_common_baseline(const Lanes *lanes) {
  return lanes->shared && lanes->shared->first_unused > 0 && shares_responses(lanes->job) &&
         !lanes->job->settings.estimates_theta && !lanes->job->theta.data;
}

// Returns the lanes that reach a clean maximum, and leaves their roots in the lanes.
static Mask certify(Lanes *lanes, Mask which, const Baseline *baseline, LastPass *last) {
  const Settings *settings = &lanes->job->settings;
  which &= is_finite(baseline->null_deviance) | ~LANES_WHERE(lanes, model->intercept >= 0);
  lanes->deviance_rest = baseline->deviance_rest;
  if (settings->is_firth) which = maximise_firth(lanes, which, last);
  else if (settings->is_concave) which = score_to_maximum(lanes, which, splat(INFINITE), last);
  else which = score_among_maxima(lanes, which, baseline->null_deviance, last);
  if (!any(which)) return which;

  const Mask has_cancelled = which & (last->deviance * MOST_CANCELLATION < baseline->reference_deviance);
  if (settings->splits_deviance && any(has_cancelled)) {
    evaluate(lanes, PROGRAM_DEVIANCE, lanes->beta, has_cancelled);
    last->deviance = choose(has_cancelled, greater(splat(0), lanes->sums[SUM_VALUE]), last->deviance);
  }
  invert_factor(last->factor, lanes->columns, lanes->root);
  return which & ~hides_collinearity(lanes->root, lanes->columns);
}

static void finish_lanes(Routine *routine, Mask which, const Details *details) {
  Lanes *lanes = &routine->lanes;
  const Settings *settings = &lanes->job->settings;
  Report report = {.last.factor = routine->factor, .theta_error = splat(NOT_A_NUMBER)};
  if (!settings->is_firth) which = steer_in_float64(routine, which, &report);
  const bool is_common = has_common_baseline(lanes);
  const Baseline baseline =
      is_common && routine->knows_common ? routine->common : find_baseline(lanes, which, details, &routine->counts);
  which = certify(lanes, which, &baseline, &report.last);

  Vector dispersion = splat(1), saturated = baseline.saturated;
  if (settings->estimates_dispersion) {
    // R takes the likelihood at the deviance over the size of the sample, and not at Pearson's φ.
    Vector size = lanes->nobs;
    for (int lane = 0; lane < lanes->count && settings->size_is_weights; lane++)
      size[lane] = details[lane].summary.total_weight;
    dispersion = choose(which, report.last.deviance / size, dispersion);
    which &= dispersion > 0;
    if (settings->has_likelihood) saturated = saturated_log_likelihood(lanes, which, dispersion);
  }
  report.null_deviance = baseline.null_deviance;
  report.log_likelihood = saturated - report.last.deviance / (2 * dispersion);

  for (int lane = 0; lane < lanes->count; lane++) {
    if (!which[lane]) continue;
    store_fit(lanes, lane, &details[lane], &report);
    if (is_common && !routine->knows_common) routine->common = spread_baseline(&baseline, lane);
    routine->knows_common |= is_common;
  }
}

// Float64 has half the lanes, so it takes a tile in two halves.
static Mask fill_half(Routine *routine, int first) {
  Tile *tile = &routine->tile;
  const Rows *shared = tile->shared ? &routine->halves[first / LANES].rows : NULL;
  return fill_lanes(&routine->lanes, tile->models + first, tile->count - first, shared);
}

static void fit_tile(const Job *job, Routine *routine) {
  Tile *tile = &routine->tile;
  for (int first = 0; first < tile->count; first += LANES) {
    fill_half(routine, first);
    find_null_intercepts(&routine->lanes, routine->details + first);
    if (job->lambda.data) measure_ridge(&routine->lanes, routine->details + first);
  }
  if (is_steered_in_float32(&job->settings)) steer_in_float32(routine->steering, tile);
  for (int first = 0; first < tile->count; first += LANES)
    finish_lanes(routine, fill_half(routine, first), routine->details + first);
}

static void fit_with_own_designs(const Job *job, Routine *routine, const int32_t *models, int count) {
  Tile *tile = &routine->tile;
  Arena arena = routine->own_rows;
  tile->count = count;
  tile->shared = NULL;
  for (int i = 0; i < count; i++) {
    tile->models[i].index = models[i];
    load_own_model(job, &arena, routine->list, routine->running, &tile->models[i], &routine->details[i]);
  }
  fit_tile(job, routine);
}

static void fit_with_shared_design(const Job *job, Routine *routine, const int32_t *models, int count) {
  Tile *tile = &routine->tile;
  tile->count = count;
  tile->shared = &routine->shared_in_float32;
  for (int i = 0; i < count; i++) tile->models[i].index = models[i];
  for (int half = 0, first = 0; half < 2; half++, first += LANES) {
    LoadedLanes *loaded = &routine->halves[first < count ? half : 0];
    if (first < count)
      load_shared_models(job, &routine->design, loaded, tile->models + first, routine->details + first, count - first);
    else loaded->is_kept = false, routine->halves[1].rows.first_unused = 0; // spare lanes repeat the first half
    if (is_steered_in_float32(&job->settings)) narrow_lanes(loaded, half, &routine->shared_in_float32);
  }
  fit_tile(job, routine);

  // A model that uses only some rows may need a scaling of its own, as when a column is constant on them.
  bool needs_own_design[TILE];
  for (int i = 0; i < count; i++)
    needs_own_design[i] =
        !COLUMN(uint8_t, FIT_IS_CERTIFIED)[models[i]] && tile->models[i].nobs < routine->design.complete_rows;
  for (int i = 0; i < count; i++)
    if (needs_own_design[i]) fit_with_own_designs(job, routine, models + i, 1);
}

// The largest field of a run of models.
static Prefetch rows_of_models(const Job *job, const int32_t *models, int count) {
  if (count == 0 || models[count - 1] - models[0] != count - 1) return (Prefetch){0};
  const int64_t rows =
      job->starts ? job->starts[models[0] + count] - job->starts[models[0]] : (int64_t)count * job->rows;
  if (job->starts || job->x.is_per_model) return design_rows(job, models[0], 0, rows);
  const Field *field = job->scan.is_per_model ? &job->scan : job->weights.is_per_model ? &job->weights : &job->y;
  return field->is_per_model && field->data ? prefetch_of(field, (size_t)models[0] * job->rows, rows) : (Prefetch){0};
}

static void fit_models(Job *job, Routine *routine) {
  start_interpreter(&routine->lanes.evaluator.interpreter);
  routine->lanes.evaluator.prefetch = &routine->tile.prefetch;
  const bool is_shared = job->settings.shares_design && load_shared_design(job, &routine->design);
  const int64_t most_rows = is_shared ? INT64_MAX : rows_in_tile(job);
  int first, count = take_models(job, TILE, most_rows, &first);
  while (count > 0) {
    // Tiles of short models are taken one ahead, so that the next can be fetched meanwhile.
    const bool looks_ahead = (int64_t)count * row_count(job, job->models[first]) < MOST_ROWS_AHEAD;
    int next = 0, next_count = looks_ahead ? take_models(job, TILE, most_rows, &next) : 0;
    routine->tile.prefetch = rows_of_models(job, job->models + next, next_count);
    (is_shared ? fit_with_shared_design : fit_with_own_designs)(job, routine, job->models + first, count);
    count = looks_ahead ? next_count : take_models(job, TILE, most_rows, &next);
    first = next;
  }
}
