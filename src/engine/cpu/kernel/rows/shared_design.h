// Loads models that share a design, so that each takes a lane.
#pragma once

#include "arena.h"
#include "rows/screening.h"

// It is standardised over its complete rows, whichever of them a model uses. The others are zeros.
typedef struct {
  void *x[2]; // by precision
  bool *is_complete;
  int complete_rows;
  Scaling scaling;
} SharedDesign;

static SharedDesign allocate_shared_design(const Job *job, Arena *arena) {
  const uint64_t rows = round_up(job->rows, GROUP), entries = rows * stride_for(job->width);
  SharedDesign design = {.is_complete = allocate(arena, rows, sizeof(bool))};
  design.x[IN_FLOAT32] = allocate(arena, entries, sizeof(float));
  design.x[IN_FLOAT64] = allocate(arena, entries, sizeof(double));
  design.scaling.centres = allocate(arena, job->width, sizeof(double));
  design.scaling.scales = allocate(arena, job->width, sizeof(double));
  return design;
}

static Rows allocate_shared_rows(const Job *job, Arena *arena, void *x) {
  const int count = round_up(job->rows, GROUP);
  Rows rows = {.x = x, .count = count, .stride = stride_for(job->width), .y = allocate(arena, count, VECTOR_BYTES)};
  rows.weight = allocate(arena, count, VECTOR_BYTES);
  if (job->offset.data) rows.offset = allocate(arena, count, VECTOR_BYTES);
  if (job->scan.data) rows.scan = allocate(arena, count, VECTOR_BYTES);
  return rows;
}

// Returns false if it has a value that only the rows of each model can tell to be harmless.
static bool load_shared_design(const Job *job, SharedDesign *design) {
  const int width = job->width, stride = stride_for(width), count = round_up(job->rows, GROUP);
  double *x = design->x[IN_FLOAT64];
  design->complete_rows = 0;
  for (int i = 0; i < count; i++) {
    bool is_complete = i < job->rows;
    for (int j = 0; is_complete && j < width; j++) {
      const double value = x[(size_t)i * stride + j] = read_number(&job->x, (size_t)i * width + j);
      is_complete = value == value;
    }
    design->complete_rows += design->is_complete[i] = is_complete;
  }
  design->scaling.intercept = -1;
  for (int j = 0; j < width; j++) {
    double sum = 0, lowest = INFINITE, highest = -INFINITE;
    for (int i = 0; i < count; i++) {
      if (!design->is_complete[i]) continue;
      const double value = x[(size_t)i * stride + j];
      sum += value;
      lowest = value < lowest ? value : lowest;
      highest = value > highest ? value : highest;
    }
    if (!scale_column(&design->scaling, j, statistics_of(sum, design->complete_rows, lowest, highest))) return false;
    const double centre = design->scaling.centres[j], scale = design->scaling.scales[j];
    for (size_t i = 0, at = j; i < (size_t)count; i++, at += stride)
      ((float *)design->x[IN_FLOAT32])[at] = (float)(x[at] = design->is_complete[i] ? (x[at] - centre) * scale : 0);
  }
  return true;
}

// Returns whether a value is missing.
static bool gather_lanes(const Job *job, const Field *field, const int32_t models[LANES], Vector *to) {
  static const int32_t zeros[LANES];
  if (!field->data) return false;
  for (int i = job->rows; i % GROUP; i++) to[i] = splat(0);
  return gather(field, (Selection){0, field->is_per_model ? models : zeros, 1, job->rows}, to, 0);
}

// What the lanes' rows add up to.
typedef struct {
  Vector nobs, total_y;
  Mask is_not_binary;
  Running y, weight, offset, scan;
} LaneTally;

// Gives the rows that a lane does not use a weight of 0, and values that no op is slow on.
INLINE LaneTally screen_lanes(const Job *job, const SharedDesign *design, const Rows *rows, bool has_offset,
                              bool has_scan) {
  Vector *y = rows->y, *weight = rows->weight, *offset = rows->offset, *scan = rows->scan;
  const bool has_weights = job->weights.data;
  LaneTally tally = {
      .y = no_rows(), .weight = no_rows(), .offset = has_offset ? no_rows() : all_zero(), .scan = no_rows()};
  for (int i = 0, count = rows->count; i < count; i++) {
    const Vector prior = !design->is_complete[i] ? splat(0) : has_weights ? weight[i] : splat(1);
    Mask is_used = (absolute(prior) > 0) & (y[i] == y[i]);
    if (has_offset) is_used &= offset[i] == offset[i];
    if (has_scan) is_used &= scan[i] == scan[i];
    const Vector used_weight = weight[i] = zero_unless(is_used, prior);
    add_where(is_used, y[i], &tally.y);
    tally.total_y += used_weight * (y[i] = choose(is_used, y[i], splat(1)));
    tally.is_not_binary |= is_not_binary(y[i]);
    tally.weight.sum += used_weight;
    tally.weight.lowest = lesser(used_weight, tally.weight.lowest);
    tally.nobs += zero_unless(is_used, splat(1));
    if (has_offset) add_where(is_used, offset[i] = zero_unless(is_used, offset[i]), &tally.offset);
    if (has_scan) add_where(is_used, scan[i], &tally.scan);
  }
  return tally;
}

// Rows for LANES models, with their tally.
typedef struct {
  Rows rows;
  LaneTally tally;
  bool is_kept; // all but the scan column is as it was for the last models
} LoadedLanes;

// Loads a model into each lane, but for standardising its scan column.
static void load_lanes(const Job *job, const SharedDesign *design, const int32_t models[LANES], LoadedLanes *loaded) {
  Rows *rows = &loaded->rows;
  const bool lacks_scan_value = gather_lanes(job, &job->scan, models, rows->scan);
  loaded->is_kept = rows->scan && shares_responses(job) && rows->first_unused > 0 && !lacks_scan_value;
  if (loaded->is_kept) {
    Running scan = no_rows();
    for (int i = 0; i < job->rows; i++) add_where(~(Mask){0}, ((Vector *)rows->scan)[i], &scan);
    loaded->tally.scan = scan;
    return;
  }
  gather_lanes(job, &job->y, models, rows->y);
  gather_lanes(job, &job->weights, models, rows->weight);
  gather_lanes(job, &job->offset, models, rows->offset);
  loaded->tally = rows->offset || rows->scan ? screen_lanes(job, design, rows, rows->offset, rows->scan)
                                             : screen_lanes(job, design, rows, false, false);
  rows->first_unused = any(loaded->tally.nobs < (double)job->rows) ? 0 : job->rows;
  // If that gives NaN, the model is tried again on its own rows.
  rows->first_unweighted = job->weights.data && design->complete_rows == job->rows ? job->rows : rows->first_unused;
}

static Statistics lane_statistics(Running running, double count, int lane) {
  return statistics_of(running.sum[lane], count, running.lowest[lane], running.highest[lane]);
}

static Summary lane_summary(const LaneTally *tally, int lane) {
  const double nobs = tally->nobs[lane], total_weight = tally->weight.sum[lane];
  return (Summary){(int)nobs,
                   total_weight,
                   !tally->is_not_binary[lane],
                   statistics_of(tally->total_y[lane], total_weight, tally->y.lowest[lane], tally->y.highest[lane]),
                   {.lowest = tally->weight.lowest[lane]},
                   lane_statistics(tally->offset, nobs, lane)};
}

static void standardise_scan(const Rows *rows, Vector centre, Vector scale) {
  Vector *scan = rows->scan;
  const Vector *weight = rows->weight;
  for (int i = 0; i < rows->count; i++) scan[i] = zero_unless(weight[i] != 0, (scan[i] - centre) * scale);
}

// Copies the lanes to one half of the lanes of `floats`.
static void narrow_lanes(const LoadedLanes *loaded, int half, Rows *floats) {
  const Rows *rows = &loaded->rows;
  const Vector *from[] = {rows->scan, rows->y, rows->weight, rows->offset};
  void *to[] = {floats->scan, floats->y, floats->weight, floats->offset};
  for (int field = 0; field < (loaded->is_kept ? 1 : 4); field++)
    for (int i = 0, count = rows->count; from[field] && i < count; i++) narrow(from[field][i], to[field], i, half);
  if (half == 0 || rows->first_unused < floats->first_unused) floats->first_unused = rows->first_unused;
  if (half == 0 || rows->first_unweighted < floats->first_unweighted) floats->first_unweighted = rows->first_unweighted;
}
