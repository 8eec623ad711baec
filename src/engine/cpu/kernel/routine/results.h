// Writes certified fits to the result columns, in the units of the input.
#pragma once

#include "routine/loading.h"
#include "routine/scoring.h"

// What is reported of each lane, beside its β and its root.
typedef struct {
  LastPass last;
  Vector null_deviance, log_likelihood, theta_error;
} Report;

// Whether later columns inflate a column's variance past what float64 can hold. Pivots see only earlier columns.
static Mask hides_collinearity(const Vector *root, int columns) {
  Mask is_hidden = {0};
  for (int j = 0; j < columns; j++) {
    Vector variance = splat(0);
    for (int k = j; k < columns; k++) variance += root[triangle(k) + j] * root[triangle(k) + j];
    is_hidden |= ~(variance * LEAST_PIVOT <= root[triangle(j) + j] * root[triangle(j) + j]);
  }
  return is_hidden;
}

// Converts the first `count` coefficients of a lane from standardised columns. Each row of a root converts in the same
// way.
INLINE void unscale(const Scaling *scaling, const Vector *values, int lane, int count, double *to) {
  double shift = 0;
  for (int j = 0; j < count; j++) shift += scaling->centres[j] * (to[j] = values[j][lane] * scaling->scales[j]);
  if (scaling->intercept >= 0 && scaling->intercept < count)
    to[scaling->intercept] -= shift * scaling->scales[scaling->intercept];
}

static void note_dropped_columns(const Scaling *scaling, int columns, double *coefficients, double *multiples) {
  for (int j = 0; j < columns; j++) {
    if (scaling->scales[j] != 0) continue;
    coefficients[j] = NOT_A_NUMBER;
    if (scaling->intercept >= 0) multiples[j] = scaling->centres[j] * scaling->scales[scaling->intercept];
  }
  if (scaling->intercept >= 0) multiples[scaling->intercept] = 1;
}

// Converts the first `count` coordinates of a lane to a change in the coefficients, in the units of the input.
static void from_prior_basis(const Job *job, const Details *details, const Vector *values, int lane, int count,
                             double *to) {
  for (int k = 0; k < count; k++) {
    const double *row = job->prior + job->columns + triangle(k), factor = values[k][lane] * details->prior_scales[k];
    to[k] = 0;
    for (int j = 0; j <= k; j++) to[j] += factor * row[j];
  }
}

// Writes the mode and the root of a posterior, and returns the trace of its hat matrix.
static double store_posterior(const Lanes *lanes, int lane, const Details *details, double *coefficients,
                              double *root) {
  const Job *job = lanes->job;
  double effective_df = job->columns;
  from_prior_basis(job, details, lanes->beta, lane, job->columns, coefficients);
  for (int k = 0; k < job->columns; k++) {
    const Vector *row = lanes->root + triangle(k);
    coefficients[k] += job->prior[k];
    from_prior_basis(job, details, row, lane, k + 1, root + triangle(k));
    for (int j = 0; j <= k; j++) effective_df -= lanes->ridge[j][lane] * row[j][lane] * row[j][lane];
  }
  return effective_df > 0 ? effective_df : 0;
}

#define COLUMN(type, name) ((type *)job->outputs[name])

static void store_fit(const Lanes *lanes, int lane, const Details *details, const Report *report) {
  const Job *job = lanes->job;
  const Model *model = &lanes->models[lane];
  const int columns = job->columns;
  const size_t index = model->index;
  double *coefficients = COLUMN(double, FIT_COEFFICIENTS) + index * columns;
  double *root = COLUMN(double, FIT_ROOT) + index * triangle(columns);
  unscale(&details->scaling, lanes->beta, lane, columns, coefficients);
  int rank = model->rank;
  if (job->prior) {
    COLUMN(double, FIT_EFFECTIVE_DF)[index] = store_posterior(lanes, lane, details, coefficients, root);
  } else if (details->lambda > 0) {
    // A penalised fit has no Wald errors, and its rank counts the coefficients other than 0.
    for (size_t i = 0; i < triangle(columns); i++) root[i] = NOT_A_NUMBER;
    rank = 0;
    for (int j = 0; j < columns; j++) rank += coefficients[j] != 0 || j == model->intercept;
  } else {
    for (int k = 0; k < columns; k++)
      unscale(&details->scaling, lanes->root + triangle(k), lane, k + 1, root + triangle(k));
    if (rank < columns)
      note_dropped_columns(&details->scaling, columns, coefficients, COLUMN(double, FIT_MULTIPLES) + index * columns);
  }
  COLUMN(uint8_t, FIT_IS_CERTIFIED)[index] = true;
  COLUMN(double, FIT_DEVIANCE)[index] = report->last.deviance[lane];
  COLUMN(double, FIT_NULL_DEVIANCE)[index] = report->null_deviance[lane];
  COLUMN(double, FIT_PEARSON)[index] = report->last.pearson[lane];
  COLUMN(double, FIT_LOG_LIKELIHOOD)[index] = report->log_likelihood[lane];
  COLUMN(int32_t, FIT_NOBS)[index] = model->nobs;
  COLUMN(int32_t, FIT_RANK)[index] = rank;
  COLUMN(uint8_t, FIT_NULL_RANK)[index] = model->intercept >= 0;
  COLUMN(int32_t, FIT_ITERATIONS)[index] = (int32_t)greater(splat(1), lanes->iterations)[lane];
  const double theta = lanes->theta[lane] < LARGEST_THETA ? lanes->theta[lane] : INFINITE;
  COLUMN(double, FIT_THETA)[index] = job->settings.estimates_theta ? theta : NOT_A_NUMBER;
  COLUMN(double, FIT_THETA_ERROR)[index] = report->theta_error[lane];
}
