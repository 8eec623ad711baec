// The routine tier: a tile at a time, from the caller's arrays to the result columns. It writes only the fits that it
// can certify, so it is never the cause of a wrong status. The careful tier takes the rest.
#pragma once

#include "queue.h"
#include "routine/firth.h"
#include "routine/results.h"

// A tile takes no more models once their rows have so many bytes, so that it stays in the second-level cache.
enum { TILE_BYTES = 1 << 18 };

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
  Rows shared_in_float32, shared_in_float64[2];

  // What depends on the responses alone, once it is known, if all models have the same.
  bool knows_common;
  double common_null_deviance, common_saturated;
} Routine;

static int rows_in_tile(const Job *job) {
  return TILE_BYTES / ((sizeof(double) + sizeof(float)) * (stride_for(job->columns) + COLUMN_X)) + 1;
}

static void allocate_routine(const Job *job, Arena *arena, bool is_real, Routine *routine) {
  const int columns = job->columns, most_rows = (int)job->settings.most_rows;
  *routine = (Routine){.lanes = allocate_lanes(job, arena)};
  routine->steering = allocate_steering(job, arena, is_real);
  routine->factor = allocate(arena, triangle(columns), sizeof(Vector));
  routine->spare_beta = allocate(arena, columns, sizeof(Vector));
  for (int i = 0; i < TILE; i++) {
    routine->tile.models[i].beta = allocate(arena, columns, sizeof(double));
    routine->tile.models[i].ridge = allocate(arena, columns, sizeof(double));
    routine->details[i].scaling.centres = allocate(arena, columns, sizeof(double));
    routine->details[i].scaling.scales = allocate(arena, columns, sizeof(double));
  }
  if (job->settings.shares_design) {
    routine->design = allocate_shared_design(job, arena);
    routine->shared_in_float32 = allocate_shared_rows(job, arena, routine->design.x[IN_FLOAT32]);
    for (int half = 0; half < 2; half++)
      routine->shared_in_float64[half] = allocate_shared_rows(job, arena, routine->design.x[IN_FLOAT64]);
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

// The models of a scan have the same null deviance and saturated likelihood, unless some lack rows.
static bool are_alike(const Lanes *lanes, const Rows *shared) {
  const Job *job = lanes->job;
  const bool has_own_field = job->y.is_per_model || job->weights.is_per_model || job->offset.is_per_model;
  return shared && shared->first_unused > 0 && !has_own_field && !job->settings.estimates_theta;
}

static void finish_lanes(Routine *routine, Mask which, const Details *details) {
  Lanes *lanes = &routine->lanes;
  const Settings *settings = &lanes->job->settings;
  Report report = {.last.factor = routine->factor, .theta_error = splat(NOT_A_NUMBER)};
  if (!settings->is_firth) which = steer_in_float64(routine, which, &report);

  const bool is_common = are_alike(lanes, lanes->shared), is_known = is_common && routine->knows_common;
  const Mask has_varying_offset =
      LANES_WHERE(lanes, details[lane].summary.offset.lowest < details[lane].summary.offset.highest);
  report.null_deviance =
      is_known ? splat(routine->common_null_deviance) : null_deviance(lanes, which, has_varying_offset);
  const Mask has_intercept = LANES_WHERE(lanes, model->intercept >= 0);
  which &= is_finite(report.null_deviance) | ~has_intercept;

  if (settings->is_firth) which = maximise_firth(lanes, which, &report.last);
  else if (settings->is_concave) which = score_to_maximum(lanes, which, splat(INFINITE), &report.last);
  else which = score_among_maxima(lanes, which, report.null_deviance, &report.last);
  if (!any(which)) return;
  invert_factor(routine->factor, lanes->columns, lanes->root);
  which &= ~hides_collinearity(lanes->root, lanes->columns);

  // R takes the likelihood at the deviance over the size of the sample, and not at Pearson's φ.
  Vector dispersion = splat(1);
  for (int lane = 0; lane < lanes->count && settings->estimates_dispersion; lane++)
    if (which[lane])
      dispersion[lane] = report.last.deviance[lane] /
                         (settings->size_is_weights ? details[lane].summary.total_weight : lanes->nobs[lane]);
  which &= dispersion > 0;
  const Vector saturated = !settings->has_likelihood ? splat(NOT_A_NUMBER)
                           : is_known && !settings->estimates_dispersion
                               ? splat(routine->common_saturated)
                               : saturated_log_likelihood(lanes, which, dispersion);
  report.log_likelihood = saturated - report.last.deviance / (2 * dispersion);

  for (int lane = 0; lane < lanes->count; lane++) {
    if (!which[lane]) continue;
    store_fit(lanes, lane, &details[lane], &report);
    if (!is_common) continue;
    routine->knows_common = true;
    routine->common_null_deviance = report.null_deviance[lane];
    routine->common_saturated = saturated[lane];
  }
}

// Float64 has half the lanes, so it takes a tile in two halves.
static Mask fill_half(Routine *routine, int first) {
  Tile *tile = &routine->tile;
  const Rows *shared = tile->shared_in_float64 ? tile->shared_in_float64 + first / LANES : NULL;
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
  tile->shared_in_float32 = tile->shared_in_float64 = NULL;
  for (int i = 0; i < count; i++) {
    tile->models[i].index = models[i];
    load_own_model(job, &arena, routine->list, routine->running, &tile->models[i], &routine->details[i]);
  }
  fit_tile(job, routine);
}

static void fit_with_shared_design(const Job *job, Routine *routine, const int32_t *models, int count) {
  Tile *tile = &routine->tile;
  tile->count = count;
  tile->shared_in_float32 = &routine->shared_in_float32;
  tile->shared_in_float64 = routine->shared_in_float64;
  for (int i = 0; i < count; i++) tile->models[i].index = models[i];
  for (int half = 0, first = 0; half < 2; half++, first += LANES) {
    Rows *rows = &routine->shared_in_float64[half];
    if (first < count)
      load_shared_models(job, &routine->design, rows, tile->models + first, routine->details + first, count - first);
    else rows--;
    if (is_steered_in_float32(&job->settings)) narrow_lanes(rows, half, &routine->shared_in_float32);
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

static void fit_models(Job *job, Routine *routine) {
  start_interpreter(&routine->lanes.evaluator.interpreter);
  const bool is_shared = job->settings.shares_design && load_shared_design(job, &routine->design);
  for (int first, count; (count = take_models(job, TILE, is_shared ? INT64_MAX : rows_in_tile(job), &first));)
    (is_shared ? fit_with_shared_design : fit_with_own_designs)(job, routine, job->models + first, count);
}
