// Loads rows of one model, so that they fill the lanes.
#pragma once

#include "arena.h"
#include "rows/screening.h"

// Rows are padded to whole groups of float32 vectors, with copies of the last row and a weight of 0.
#define PADDING (TILE * GROUP)

static Rows allocate_own_rows(const Job *job, Arena *arena, int rows, int lanes) {
  const int count = round_up(rows, PADDING) / lanes, stride = stride_for(job->columns);
  Rows own = {.count = count, .stride = stride, .x = allocate(arena, (uint64_t)count * stride, VECTOR_BYTES)};
  own.y = allocate(arena, count, VECTOR_BYTES);
  own.weight = allocate(arena, count, VECTOR_BYTES);
  if (job->offset.data) own.offset = allocate(arena, count, VECTOR_BYTES);
  return own;
}

// Some rows of a model, by their place in its fields.
typedef struct {
  int model, count;
  int32_t *rows; // with room for padding
} RowList;

static inline int padded_vectors(int rows) { return round_up(rows, PADDING) / LANES; }

static void pad(RowList list) {
  for (int i = list.count; i % PADDING; i++) list.rows[i] = list.rows[i - 1];
}

static RowList list_rows(const Job *job, int model, int first, int count, int32_t *rows) {
  if (job->starts) first += job->starts[model];
  if (job->order) {
    for (int i = 0; i < count; i++) rows[i] = ordered_row(job, first + i);
  } else {
    for (int i = 0; i < count; i++) rows[i] = first + i;
  }
  const RowList list = {model, count, rows};
  pad(list);
  return list;
}

// The design of a model's rows from `first` on, if they lie together.
static Prefetch design_rows(const Job *job, int model, int64_t first, int64_t count) {
  first += job->starts ? job->starts[model] : job->x.is_per_model ? (int64_t)model * job->rows : 0;
  return job->order || !job->x.data || count <= 0 ? (Prefetch){0}
                                                  : prefetch_of(&job->x, first * job->width, count * job->width);
}

static bool gather_field(const Job *job, const Field *field, RowList list, int width, Vector *to, int stride) {
  const size_t base = field->is_per_model ? (size_t)list.model * job->rows * width : 0;
  return field->data && gather(field, (Selection){base, list.rows, padded_vectors(list.count), width}, to, stride);
}

static void gather_weights(const Job *job, RowList list, Vector *weight) {
  if (job->weights.data) gather_field(job, &job->weights, list, 1, weight, 1);
  else
    for (int i = 0; i < padded_vectors(list.count); i++) weight[i] = splat(1);
}

// Returns whether a value is missing.
static bool gather_all_but_weights(const Job *job, RowList list, const Rows *rows) {
  bool has_missing = gather_field(job, &job->y, list, 1, rows->y, 1);
  has_missing |= gather_field(job, &job->offset, list, 1, rows->offset, 1);
  has_missing |= gather_field(job, &job->x, list, job->width, rows->x, rows->stride);
  return has_missing | gather_field(job, &job->scan, list, 1, (Vector *)rows->x + job->width, rows->stride);
}

// Leaves out the rows whose entry in `marks` is 0 or missing. It has no branch, since a resample's rows cannot be
// predicted.
static void keep_marked(RowList *list, const double *marks) {
  int kept = 0;
  for (int i = 0; i < list->count; i++) {
    list->rows[kept] = list->rows[i];
    kept += __builtin_fabs(marks[i]) > 0;
  }
  list->count = kept;
  pad(*list);
}

// Sets the weight of each row with a missing value to 0.
static void unmark_incomplete(const Job *job, const Rows *rows, int count) {
  const Vector *x = rows->x, *y = rows->y, *offset = rows->offset;
  Vector *weight = rows->weight;
  for (int i = 0; i < count; i++, x += rows->stride) {
    Mask is_complete = (y[i] == y[i]) & (weight[i] == weight[i]);
    if (offset) is_complete &= offset[i] == offset[i];
    for (int j = 0; j < job->columns; j++) is_complete &= x[j] == x[j];
    weight[i] = zero_unless(is_complete, weight[i]);
  }
}

static void end_rows_at(int count, int lanes, Rows *rows) {
  rows->count = round_up(count, lanes * GROUP) / lanes;
  rows->first_unweighted = rows->first_unused = count / lanes;
}

static void unmark_padding(RowList list, const Rows *rows) {
  for (int i = list.count; i % PADDING; i++) ((double *)rows->weight)[i] = 0;
}

// Loads those of the listed rows that have weight and no missing value, as they are, and returns how many they are.
static int load_rows(const Job *job, RowList list, Rows *rows) {
  Vector *weight = rows->weight;
  gather_weights(job, list, weight);
  Mask is_unused = {0};
  for (int i = 0; job->weights.data && i < padded_vectors(list.count); i++) is_unused |= ~(absolute(weight[i]) > 0);
  if (any(is_unused)) {
    keep_marked(&list, rows->weight);
    gather_weights(job, list, weight);
  }
  if (gather_all_but_weights(job, list, rows)) {
    unmark_incomplete(job, rows, padded_vectors(list.count));
    keep_marked(&list, rows->weight);
    gather_weights(job, list, weight);
    gather_all_but_weights(job, list, rows);
  }
  unmark_padding(list, rows);
  end_rows_at(list.count, LANES, rows);
  return list.count;
}

// Statistics stay in registers over so many vectors of a column, while those rows stay in cache.
enum { STATISTICS_ROWS = 32 };

OUT_OF_LINE void add_columns(const Vector *values, int count, int stride, int columns, Running *running) {
  for (int first = 0; first < count; first += STATISTICS_ROWS) {
    const int rows = count - first < STATISTICS_ROWS ? count - first : STATISTICS_ROWS;
    for (int j = 0; j < columns; j++) {
      Running column = running[j];
      for (const Vector *pair = values + (size_t)first * stride + j, *end = pair + rows * stride; pair < end;
           pair += 2 * stride) {
        const Vector a = pair[0], b = pair[stride];
        column = (Running){column.sum + (a + b), lesser(lesser(a, b), column.lowest),
                           greater(greater(a, b), column.highest)};
      }
      running[j] = column;
    }
  }
}

// The statistics of a model, over the rows loaded so far.
typedef struct {
  int nobs;
  double padded_rows;
  Vector total_y;
  Mask is_not_binary;
  Running *columns; // [COLUMN_X + p]
} Tally;

static Tally empty_tally(const Job *job, Running *columns) {
  for (int j = 0; j < COLUMN_X + job->columns; j++) columns[j] = no_rows();
  if (!job->offset.data) columns[COLUMN_OFFSET] = all_zero();
  return (Tally){.columns = columns};
}

static void add_to_tally(const Job *job, const Rows *rows, int nobs, Tally *tally) {
  const Vector *y = rows->y, *weight = rows->weight;
  add_columns(y, rows->count, 1, 1, tally->columns + COLUMN_Y);
  add_columns(weight, rows->count, 1, 1, tally->columns + COLUMN_WEIGHT);
  if (rows->offset) add_columns(rows->offset, rows->count, 1, 1, tally->columns + COLUMN_OFFSET);
  add_columns(rows->x, rows->count, rows->stride, job->columns, tally->columns + COLUMN_X);
  Tally more = *tally;
  for (int i = 0; i < rows->count; i++) {
    more.total_y += weight[i] * y[i];
    more.is_not_binary |= is_not_binary(y[i]);
  }
  more.nobs += nobs;
  more.padded_rows += rows->count * LANES;
  *tally = more;
}

// The mean counts the padding, which does no harm: any value in the bulk of a column will do to centre it.
static Statistics column_statistics(const Tally *tally, int j) {
  const Running column = tally->columns[j];
  return statistics_of(total_of(column.sum), tally->padded_rows, least_of(column.lowest), most_of(column.highest));
}

static Summary summary_of(const Tally *tally) {
  const double total_weight = total_of(tally->columns[COLUMN_WEIGHT].sum);
  const Statistics y = column_statistics(tally, COLUMN_Y);
  return (Summary){tally->nobs,
                   total_weight,
                   !any(tally->is_not_binary),
                   statistics_of(total_of(tally->total_y), total_weight, y.lowest, y.highest),
                   column_statistics(tally, COLUMN_WEIGHT),
                   column_statistics(tally, COLUMN_OFFSET)};
}

// Standardises `count` vectors of rows in place, and copies the columns to `floats` if that is given.
INLINE void standardise(const Rows *rows, int count, int columns, const double *centres, const double *scales,
                        void *floats) {
  const int stride = rows->stride;
  for (int first = 0; first < count; first += STATISTICS_ROWS) {
    const int some = count - first < STATISTICS_ROWS ? count - first : STATISTICS_ROWS;
    for (int j = 0; j < columns; j++) {
      const Vector centre = splat(centres[j]), scale = splat(scales[j]);
      Vector *pair = (Vector *)rows->x + (size_t)first * stride + j, *end = pair + some * stride;
      for (Vector *to = floats ? (Vector *)floats + (size_t)first / 2 * stride + j : NULL; pair < end;
           pair += 2 * stride) {
        const Vector a = (pair[0] - centre) * scale, b = (pair[stride] - centre) * scale;
        pair[0] = a, pair[stride] = b;
        if (floats) narrow(a, to, 0, 0), narrow(b, to, 0, 1), to += stride;
      }
    }
  }
}

static void narrow_column(const Vector *values, int count, void *floats) {
  for (int i = 0; values && i < count; i++) narrow(values[i], floats, 0, i);
}
