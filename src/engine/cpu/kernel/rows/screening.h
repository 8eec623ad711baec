// What the statistics of a model's rows say: whether they are valid, and how to standardise its columns.
#pragma once

#include "rows/gather.h"

typedef struct {
  double mean, lowest, highest;
} Statistics;

// The same, in each lane, while rows are added.
typedef struct {
  Vector sum, lowest, highest;
} Running;

INLINE Running no_rows(void) { return (Running){splat(0), splat(INFINITE), splat(-INFINITE)}; }

INLINE Running all_zero(void) { return (Running){splat(0), splat(0), splat(0)}; }

INLINE void add_where(Mask is_used, Vector values, Running *running) {
  const Vector used = (Vector)((Mask)values | ~is_used); // all ones is a NaN, which the extremes pass over
  *running = (Running){running->sum + zero_unless(is_used, values), lesser(used, running->lowest),
                       greater(used, running->highest)};
}

INLINE Mask is_not_binary(Vector y) { return y * y != y; }

static inline Statistics statistics_of(double sum, double count, double lowest, double highest) {
  const double mean = sum / count;
  return (Statistics){mean > highest ? highest : mean > lowest ? mean : lowest, lowest, highest};
}

// What is known of a model's response, weights and offset over the rows in use.
typedef struct {
  int nobs;
  double total_weight;
  bool is_binary;               // every y is 0 or 1
  Statistics y, weight, offset; // the mean of y is weighted
} Summary;

static inline bool is_bounded(Statistics column) { return column.lowest > -INFINITE && column.highest < INFINITE; }

// Whether the data is valid and, unless there is a prior, the response varies. The careful tier has the words for the
// rest.
static bool is_routine(const Job *job, const Summary *summary) {
  const Settings *settings = &job->settings;
  const Statistics y = summary->y;
  const bool is_inside = settings->includes_bounds ? y.lowest >= settings->lowest_y && y.highest <= settings->highest_y
                                                   : y.lowest > settings->lowest_y && y.highest < settings->highest_y;
  return summary->nobs > 0 && is_inside && is_bounded(y) && (y.lowest < y.highest || job->prior) &&
         summary->weight.lowest >= 0 && summary->total_weight < INFINITE && is_bounded(summary->offset);
}

// A standardised entry is (x − centre)·scale, which lies in [−1, 1]. A scale of 0 drops a column.
typedef struct {
  int intercept; // the first column that is constant and not 0, or −1
  double *centres, *scales;
} Scaling;

// A column that varies by less than this share of its size holds one value, rounded in different ways.
#define ROUNDING_SPREAD 1e-14

// Scales column j, once those before it are. Only columns after the intercept are centred, which keeps the covariance's
// root triangular in the input's units. Returns false if the column is out of range.
static bool scale_column(Scaling *scaling, int j, Statistics column) {
  const bool is_constant = column.highest - column.lowest <= ROUNDING_SPREAD * __builtin_fabs(column.highest);
  const bool is_centred = scaling->intercept >= 0;
  const double centre = scaling->centres[j] = is_centred ? column.mean : 0;
  const double size =
      column.highest - centre > centre - column.lowest ? column.highest - centre : centre - column.lowest;
  scaling->scales[j] = size == 0 || (is_centred && is_constant) ? 0 : 1 / size;
  if (is_constant && !is_centred && size > 0) {
    scaling->intercept = j;
    scaling->scales[j] = 1 / column.highest;
  }
  return is_bounded(column) && size < 1e300 && (size == 0 || size > 1e-300);
}
