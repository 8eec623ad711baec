// For the tensor engine: surveys the rows of a model, and casts them to float32 for upload. Every row counts as in use,
// and keeps its place. A missing value shows in a total, and then the caller screens that model itself.
#pragma once

#include "arena.h"
#include "queue.h"
#include "rows/screening.h"

// Rows are read so many at a time, so that each column finds them in the cache.
enum { SPAN_ROWS = 256 };

// Some rows of a model.
typedef struct {
  int model, first, count;
} Span;

// The columns that a model does not share: those of x, and then the scan column.
static inline int own_width(const Job *job) { return job->settings.shares_design ? 0 : job->width; }

// A span of a field [any, width] in float64: in place, or else copied to `room`.
static const double *read_span(const Job *job, const Field *field, Span span, int width, double *room) {
  const size_t first = job->starts ? (size_t)job->starts[span.model] + span.first
                                   : (field->is_per_model ? (size_t)span.model * job->rows : 0) + span.first;
  if (field->type == FLOAT64 && !job->order) return (const double *)field->data + first * width;
  for (int i = 0; i < span.count; i++) {
    const size_t row = job->order ? (size_t)ordered_row(job, first + i) : first + i;
    for (int j = 0; j < width; j++) room[i * width + j] = read_number(field, row * width + j);
  }
  return room;
}

typedef struct {
  double lowest, highest, total;
} Extent;

static inline void extend(Extent *extent, double lowest, double highest, double total) {
  if (lowest < extent->lowest) extent->lowest = lowest;
  if (highest > extent->highest) extent->highest = highest;
  extent->total += total;
}

// LANES rows are `width` vectors, and lane l of vector v always holds column (v·LANES + l) mod width.
static void survey_columns(const double *values, int rows, int width, Extent *columns) {
  const int whole = rows / LANES * width;
  for (int v = 0; v < width; v++) {
    Running running = no_rows();
    for (int i = v; i < whole; i += width) {
      const Vector some = ((const Unaligned *)values)[i];
      running = (Running){running.sum + some, lesser(some, running.lowest), greater(some, running.highest)};
    }
    for (int lane = 0; lane < LANES; lane++)
      extend(&columns[(v * LANES + lane) % width], running.lowest[lane], running.highest[lane], running.sum[lane]);
  }
  for (int i = whole * LANES; i < rows * width; i++) extend(&columns[i % width], values[i], values[i], values[i]);
}

// Adds to the sums that come before the extents.
static void sum_responses(const Job *job, const double *y, const double *weights, int rows, double *survey) {
  const double *deviances = job->count_tables, table_size = job->count_table_size;
  double total_weight = 0, total = 0, cast_error = 0, deviance = 0, saturated = 0;
  for (int i = 0; i < rows; i++) {
    const double weight = weights ? weights[i] : 1, value = y[i];
    total_weight += weight;
    total += weight * value;
    if (value >= 0 && value < table_size && value == (int)value) {
      deviance += weight * deviances[(int)value];
      saturated += weight * deviances[job->count_table_size + (int)value];
      continue;
    }
    deviance = NOT_A_NUMBER;
    const double error = (float)value - value;
    if (job->settings.highest_y == 1 && value < 1) cast_error += weight * error * error / (1 - value);
  }
  survey[SURVEY_TOTAL_WEIGHT] += total_weight;
  survey[SURVEY_TOTAL_Y] += total;
  survey[SURVEY_CAST_ERROR] += cast_error;
  survey[SURVEY_REFERENCE_DEVIANCE] += deviance;
  survey[SURVEY_SATURATED] += saturated;
}

static void survey_span(const Job *job, Span span, double *room, double *survey) {
  Extent *columns = (Extent *)(survey + SURVEY_COUNT);
  const double *y = read_span(job, &job->y, span, 1, room);
  const double *weights = job->weights.data ? read_span(job, &job->weights, span, 1, room + SPAN_ROWS) : NULL;
  sum_responses(job, y, weights, span.count, survey);
  survey_columns(y, span.count, 1, columns + COLUMN_Y);
  if (weights) survey_columns(weights, span.count, 1, columns + COLUMN_WEIGHT);
  const Field *fields[] = {&job->offset, &job->x, &job->scan};
  const int widths[] = {1, own_width(job), 1};
  for (int i = 0, column = COLUMN_OFFSET; i < 3; column += widths[i++])
    if (fields[i]->data && widths[i] > 0)
      survey_columns(read_span(job, fields[i], span, widths[i], room), span.count, widths[i], columns + column);
}

typedef float UnalignedHalf __attribute__((vector_size(VECTOR_BYTES / 2), aligned(sizeof(float))));

#define COLUMN_OF_LANE(lane, numbers) numbers[(v * LANES + lane) % width]

// Standardises in float64, and only then casts. The rows of `to` are `step` apart.
static void cast_columns(const double *values, int rows, int width, const double *centres, const double *scales,
                         float *to, int step) {
  const int whole_rows = step == width ? rows / LANES * LANES : 0;
  for (int v = 0; v < width && whole_rows > 0; v++) {
    const Vector centre = {EACH_LANE(COLUMN_OF_LANE, centres)}, scale = {EACH_LANE(COLUMN_OF_LANE, scales)};
    for (int i = v; i < whole_rows / LANES * width; i += width)
      ((UnalignedHalf *)to)[i] = __builtin_convertvector((((const Unaligned *)values)[i] - centre) * scale, HalfVector);
  }
  for (int i = whole_rows; i < rows; i++)
    for (int j = 0; j < width; j++)
      to[(size_t)i * step + j] = (float)((values[i * width + j] - centres[j]) * scales[j]);
}

// The model is the `listed`-th of the call. Its rows in the outputs start at `listed` times the most rows.
static void cast_span(const Job *job, Span span, double *room, int listed) {
  static const double zero = 0, one = 1;
  const size_t row = (size_t)listed * (size_t)job->settings.most_rows + span.first;
  const Field *fields[] = {[COLUMN_Y] = &job->y, [COLUMN_WEIGHT] = &job->weights, [COLUMN_OFFSET] = &job->offset};
  for (int i = 0; i < COLUMN_X; i++)
    if (fields[i]->data)
      cast_columns(read_span(job, fields[i], span, 1, room), span.count, 1, &zero, &one, (float *)job->outputs[i] + row,
                   1);

  const int width = own_width(job), columns = own_columns(job);
  if (columns == 0) return;
  const double *centres = job->centres + (size_t)listed * 2 * columns, *scales = centres + columns;
  float *design = (float *)job->outputs[COLUMN_X] + row * columns;
  if (width > 0)
    cast_columns(read_span(job, &job->x, span, width, room), span.count, width, centres, scales, design, columns);
  if (job->scan.data)
    cast_columns(read_span(job, &job->scan, span, 1, room), span.count, 1, centres + width, scales + width,
                 design + width, columns);
}

static inline double *allocate_span(const Job *job, Arena *arena) {
  return allocate(arena, (uint64_t)SPAN_ROWS * (own_width(job) + 2), sizeof(double));
}

static void stage_model(const Job *job, int listed, double *room) {
  double *survey = NULL;
  if (job->task == TASK_SURVEY) {
    survey = (double *)job->outputs[0] + listed * survey_count(job);
    for (int i = 0; i < SURVEY_COUNT; i++) survey[i] = 0;
    for (int j = 0; j < COLUMN_X + own_columns(job); j++)
      ((Extent *)(survey + SURVEY_COUNT))[j] = (Extent){INFINITE, -INFINITE, 0};
  }
  const int model = job->models[listed];
  for (int rows = row_count(job, model), left = rows; left > 0; left -= SPAN_ROWS) {
    const Span span = {model, rows - left, left < SPAN_ROWS ? left : SPAN_ROWS};
    if (survey) survey_span(job, span, room, survey);
    else cast_span(job, span, room, listed);
  }
}

static void stage_models(Job *job, double *room) {
  for (int first, count; (count = take_models(job, MOST_MODELS_TAKEN, MOST_ROWS_TAKEN, &first));)
    for (int listed = first; listed < first + count; listed++) stage_model(job, listed, room);
}
