// Takes the models of a tile from the caller's arrays to standardised rows, with their starts and penalties.
#pragma once

#include "routine/likelihood.h"
#include "rows/own_design.h"
#include "rows/shared_design.h"

// What only the float64 code needs to know of a model.
typedef struct {
  Summary summary;
  Scaling scaling;
  double lambda;
  double *prior_scales; // [p]: each row of the prior's basis over that of its root
  bool is_at_edge;      // every response is, so that the null model fits them all, if only in the limit
} Details;

static inline bool is_steered_in_float32(const Settings *settings) {
  return settings->is_concave && !settings->is_linear && !settings->is_firth;
}

// A start of NaN alone is none, and one NaN is the 0 of a dropped column.
static void read_start(const Job *job, const Scaling *scaling, Model *model) {
  const size_t first = job->beta.is_per_model ? (size_t)model->index * job->columns : 0;
  double shift = 0;
  for (int j = 0; j < job->columns; j++) {
    const double value = read_number(&job->beta, first + j);
    if (value != value) continue;
    model->has_start = true;
    if (scaling->scales[j] != 0) model->beta[j] = value / scaling->scales[j];
    shift += scaling->centres[j] * value;
  }
  if (scaling->intercept >= 0) model->beta[scaling->intercept] += shift;
}

// Converts the first `count` coefficients to standardised columns.
static void scale_coefficients(const Scaling *scaling, const double *values, int count, double *to) {
  double shift = 0;
  for (int j = 0; j < count; j++) {
    to[j] = scaling->scales[j] != 0 ? values[j] / scaling->scales[j] : 0;
    shift += scaling->centres[j] * values[j];
  }
  if (scaling->intercept >= 0 && scaling->intercept < count) to[scaling->intercept] += shift;
}

// A row that moves η by less than so many √φ is not scaled up further, which keeps its ridge within float32's range.
#define LEAST_PRIOR_SIZE 1e-6

// The rows of the basis are those of the prior's root, scaled so that no row's η changes by more than Σ|Δv|.
static void read_prior(const Job *job, Model *model, Details *details) {
  const int columns = job->columns;
  const double weight = number_of_model(&job->prior_weight, model->index);
  scale_coefficients(&details->scaling, job->prior, columns, model->prior);
  for (int k = 0; k < columns; k++) {
    double *row = model->prior + columns + triangle(k), size = 0;
    scale_coefficients(&details->scaling, job->prior + columns + triangle(k), k + 1, row);
    for (int j = 0; j <= k; j++) size += __builtin_fabs(row[j]);
    const double least = LEAST_PRIOR_SIZE * __builtin_sqrt(weight);
    const double scale = details->prior_scales[k] = 1 / (size > least ? size : least);
    for (int j = 0; j <= k; j++) row[j] *= scale;
    model->ridge[k] = weight * scale * scale;
  }
  model->rank = columns;
}

// Readies a model whose summary and scaling are known.
static void begin_model(const Job *job, Model *model, Details *details) {
  const Scaling *scaling = &details->scaling;
  model->is_given_up |= !is_routine(job, &details->summary);
  model->has_start = model->is_steered = false;
  model->iterations = model->rank = 0;
  model->nobs = details->summary.nobs;
  model->intercept = scaling->intercept;
  model->mean_y = details->summary.y.mean;
  model->theta = job->theta.data ? number_of_model(&job->theta, model->index) : 1;
  model->null_intercept = 0;
  if (model->is_given_up) return;
  for (int j = 0; j < job->columns; j++) {
    model->beta[j] = 0;
    model->ridge[j] = scaling->scales[j] == 0;
    model->rank += scaling->scales[j] != 0;
  }
  details->lambda = job->lambda.data ? number_of_model(&job->lambda, model->index) : 0;
  if (job->prior) read_prior(job, model, details);
  else if (job->beta.data) read_start(job, scaling, model);
}

// The model's rows go in `arena`. `list` has room for its rows, and `running` is [COLUMN_X + p].
static void load_own_model(const Job *job, Arena *arena, int32_t *list, Running *running, Model *model,
                           Details *details) {
  const int count = row_count(job, model->index);
  model->is_given_up = count > job->settings.most_rows;
  if (model->is_given_up) return;
  Rows *rows = &model->rows[IN_FLOAT64], *floats = &model->rows[IN_FLOAT32];
  *rows = allocate_own_rows(job, arena, count, LANES);
  const int nobs = load_rows(job, list_rows(job, model->index, 0, count, list), rows);
  Tally tally = empty_tally(job, running);
  add_to_tally(job, rows, nobs, &tally);
  details->summary = summary_of(&tally);
  Scaling *scaling = &details->scaling;
  scaling->intercept = -1;
  for (int j = 0; j < job->columns; j++)
    model->is_given_up |= !scale_column(scaling, j, column_statistics(&tally, COLUMN_X + j));
  begin_model(job, model, details);
  if (model->is_given_up) return;
  if (!is_steered_in_float32(&job->settings)) {
    standardise(rows, rows->count, job->columns, scaling->centres, scaling->scales, NULL);
    return;
  }
  *floats = allocate_own_rows(job, arena, nobs, TILE);
  end_rows_at(nobs, TILE, floats);
  standardise(rows, padded_vectors(nobs), job->columns, scaling->centres, scaling->scales, floats->x);
  narrow_column(rows->y, padded_vectors(nobs), floats->y);
  narrow_column(rows->weight, padded_vectors(nobs), floats->weight);
  narrow_column(rows->offset, padded_vectors(nobs), floats->offset);
}

// Loads up to LANES models. Spare lanes repeat the last.
static void load_shared_models(const Job *job, const SharedDesign *design, LoadedLanes *loaded, Model *models,
                               Details *details, int count) {
  int32_t indices[LANES];
  for (int lane = 0; lane < LANES; lane++) indices[lane] = models[lane < count ? lane : count - 1].index;
  load_lanes(job, design, indices, loaded);
  const Rows *rows = &loaded->rows;
  const LaneTally tally = loaded->tally;
  Vector scan_centre = splat(0), scan_scale = splat(0);
  for (int lane = 0; lane < LANES && lane < count; lane++) {
    Model *model = &models[lane];
    Scaling *scaling = &details[lane].scaling;
    details[lane].summary = lane_summary(&tally, lane);
    scaling->intercept = design->scaling.intercept;
    for (int j = 0; j < job->width; j++) {
      scaling->centres[j] = design->scaling.centres[j];
      scaling->scales[j] = design->scaling.scales[j];
    }
    // On only some of the rows, a column might be constant, and so an intercept.
    model->is_given_up = scaling->intercept < 0 && tally.nobs[lane] < design->complete_rows;
    if (rows->scan) {
      model->is_given_up |= !scale_column(scaling, job->width, lane_statistics(tally.scan, tally.nobs[lane], lane));
      model->is_given_up |= scaling->intercept == job->width;
      scan_centre[lane] = scaling->centres[job->width];
      scan_scale[lane] = scaling->scales[job->width];
    }
    begin_model(job, model, &details[lane]);
  }
  if (rows->scan) standardise_scan(rows, scan_centre, scan_scale);
}

// An uncentred column whose variance is a smaller share of its mean square has too few digits of it.
#define LEAST_SPREAD 1e-6

// glmnet's ridge penalty is on columns of unit weighted variance. The intercept has none.
static void measure_ridge(Lanes *lanes, const Details *details) {
  const Mask is_penalised = LANES_WHERE(lanes, details[lane].lambda > 0);
  evaluate(lanes, PROGRAM_GRAM, lanes->beta, is_penalised);
  for (int lane = 0; lane < lanes->count; lane++) {
    Model *model = &lanes->models[lane];
    for (int j = 0; j < lanes->columns && is_penalised[lane]; j++) {
      if (j == model->intercept || details[lane].scaling.scales[j] == 0) continue;
      const double sum = gradient_of(lanes)[j][lane], squares = matrix_of(lanes)[triangle(j) + j][lane];
      const double centred_squares = squares - sum * sum / details[lane].summary.total_weight;
      model->ridge[j] = details[lane].lambda * centred_squares;
      model->is_given_up |= !(centred_squares > LEAST_SPREAD * squares);
    }
  }
}

// Finds for each model an intercept that gives the mean response, and keeps every row's mean valid if one bound allows.
static void find_null_intercepts(Lanes *lanes, Details *details) {
  const Settings *settings = &lanes->job->settings;
  Vector means = splat(0.5);
  for (int lane = 0; lane < lanes->count; lane++)
    if (!lanes->models[lane].is_given_up) means[lane] = lanes->models[lane].mean_y;
  const Vector eta = value_of(lanes, PROGRAM_LINK, means, means);
  for (int lane = 0; lane < lanes->count; lane++) {
    Model *model = &lanes->models[lane];
    const Statistics y = details[lane].summary.y;
    details[lane].is_at_edge = model->intercept >= 0 && y.lowest == y.highest && __builtin_fabs(eta[lane]) == INFINITE;
    if (model->is_given_up || model->intercept < 0 || details[lane].is_at_edge) continue;
    const Statistics offset = details[lane].summary.offset;
    model->null_intercept = eta[lane] - (settings->lowest_eta > -INFINITE   ? offset.lowest
                                         : settings->highest_eta < INFINITE ? offset.highest
                                                                            : offset.mean);
    model->is_given_up = !(eta[lane] > settings->lowest_eta && eta[lane] < settings->highest_eta);
  }
}
