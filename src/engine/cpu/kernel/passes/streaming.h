// The tasks that read a model's rows once, a block at a time, and keep none of them: the careful tier's statistics and
// passes, and what is asked of a finished fit. A long model comes as several groups of rows, whose sums the caller
// adds.
#pragma once

#include "passes/pass.h"
#include "queue.h"
#include "rows/own_design.h"

enum { BLOCK_ROWS = BLOCK * LANES };

typedef struct {
  const Job *job;
  Evaluator evaluator;
  Rows rows;
  int32_t *list;
  Running *running;
  Prefetch prefetch;
} Stream;

static Stream allocate_stream(const Job *job, Arena *arena) {
  Stream stream = {.job = job, .evaluator = allocate_evaluator(job, arena)};
  stream.rows = allocate_own_rows(job, arena, BLOCK_ROWS, LANES);
  stream.list = allocate(arena, BLOCK_ROWS, sizeof(int32_t));
  stream.running = allocate(arena, COLUMN_X + job->columns, sizeof(Running));
  return stream;
}

static RowList list_block(Stream *stream, int model, int64_t first) {
  const int64_t left = row_count(stream->job, model) - first;
  stream->prefetch =
      design_rows(stream->job, model, first + BLOCK_ROWS, left < 2 * BLOCK_ROWS ? left - BLOCK_ROWS : BLOCK_ROWS);
  return list_rows(stream->job, model, (int)first, left < BLOCK_ROWS ? (int)left : BLOCK_ROWS, stream->list);
}

static void write_measures(const Job *job, const Tally *tally, double *measures) {
  measures[MEASURE_NOBS] = tally->nobs;
  measures[MEASURE_TOTAL_WEIGHT] = total_of(tally->columns[COLUMN_WEIGHT].sum);
  measures[MEASURE_TOTAL_Y] = total_of(tally->total_y);
  measures[MEASURE_IS_NOT_BINARY] = any(tally->is_not_binary);
  for (int j = 0; j < COLUMN_X + job->columns; j++)
    ((Statistics *)(measures + MEASURE_COUNT))[j] = column_statistics(tally, j);
}

static void measure_model(Stream *stream, int model, double *measures) {
  const Job *job = stream->job;
  Tally tally = empty_tally(job, stream->running);
  for (int64_t first = 0; first < row_count(job, model); first += BLOCK_ROWS) {
    const int nobs = load_rows(job, list_block(stream, model, first), &stream->rows);
    add_to_tally(job, &stream->rows, nobs, &tally);
  }
  write_measures(job, &tally, measures);
}

static inline int summed_columns(const Job *job) {
  return job->programs[0]->weight == SLOT_NONE ? 0 : job->settings.intercept_only ? 1 : job->columns;
}

static Pass begin_pass(const Stream *stream, int model, double *sums) {
  const Job *job = stream->job;
  for (size_t i = 0; i < sum_count(summed_columns(job)); i++) sums[i] = 0;
  sums[SUM_LOWEST_ETA] = INFINITE;
  sums[SUM_HIGHEST_ETA] = -INFINITE;
  if (job->theta.data)
    set_uniform(&stream->evaluator.interpreter, SLOT_THETA, splat(number_of_model(&job->theta, model)));
  double *beta = (double *)job->beta.data + (job->beta.is_per_model ? (size_t)model * job->columns : 0);
  double *root = job->root.is_per_model && job->root.data ? (double *)job->root.data + model * triangle(job->columns)
                                                          : (double *)job->root.data;
  return (Pass){.program = job->programs[0],
                .columns = job->settings.intercept_only ? 1 : job->columns,
                .beta = {beta, 1},
                .root = {root, 1},
                .sums = {sums, 1},
                .skips_matrix = job->settings.is_survey};
}

static void sum_model(Stream *stream, int model, double *sums) {
  const Job *job = stream->job;
  const Pass pass = begin_pass(stream, model, sums);
  Rows *rows = &stream->rows;
  Tally tally = empty_tally(job, stream->running);
  for (int64_t first = 0; first < row_count(job, model); first += BLOCK_ROWS) {
    const int nobs = load_rows(job, list_block(stream, model, first), rows);
    sums[SUM_NOBS] += nobs;
    if (job->settings.is_survey) add_to_tally(job, rows, nobs, &tally);
    if (job->settings.intercept_only)
      for (int i = 0; i < rows->count; i++) ((Vector *)rows->x)[i * rows->stride] = splat(1);
    else standardise(rows, rows->count, job->columns, job->centres, job->scales, NULL);
    pass_over_own_rows(&stream->evaluator, rows, &pass);
  }
  if (job->settings.is_survey) write_measures(job, &tally, sums + sum_count(job->columns));
}

// Replaces each row x with u = Mx, from the last column back, and sums the leverages ‖u‖².
static void whiten(const Stream *stream, Block block, Strided root) {
  const Vector *weight = stream->rows.weight;
  Vector *x = stream->rows.x, *u = stream->evaluator.weighted;
  Vector *leverages = stream->evaluator.interpreter.slots[SLOT_LEVERAGE].values;
  for (int i = 0; i < block.count; i++) leverages[i] = splat(0);
  for (int k = block.columns - 1; k >= 0; k--) {
    multiply(false, block, k + 1, skip(root, triangle(k)), NULL, u);
    for (int i = 0; i < block.count; i++) {
      const Vector entry = x[i * block.stride + k] = zero_unless(weight[i] != 0, u[i]);
      leverages[i] += entry * entry;
    }
  }
}

// Writes the program's value for each listed row, or NaN where it has a missing value.
static void write_values(const Stream *stream, RowList list, const Vector *is_missing) {
  const Job *job = stream->job;
  Vector *values = stream->evaluator.interpreter.slots[job->programs[0]->score].values;
  double *to = (double *)job->outputs[INSPECTION_VALUES] + (job->starts ? 0 : (size_t)list.model * job->rows);
  for (int i = 0; i < stream->rows.count; i++) values[i] = choose((Mask)is_missing[i], splat(NOT_A_NUMBER), values[i]);
  for (int i = 0; i < list.count; i++) to[list.rows[i]] = ((const double *)values)[i];
}

// A pass at a fit's own coefficients, on the columns as they are or whitened by its root. Every row keeps its place. A
// program with no weight gives a value for each row as its score.
static void inspect_model(Stream *stream, int model, double *sums) {
  const Job *job = stream->job;
  Pass pass = begin_pass(stream, model, sums);
  const Strided root = pass.root;
  pass.root.first = NULL;
  Rows *rows = &stream->rows;
  Vector *eta = stream->evaluator.interpreter.slots[SLOT_ETA].values, *y = rows->y, *weight = rows->weight;
  Vector is_missing[BLOCK], nobs = splat(0);
  for (int64_t first = 0; first < row_count(job, model); first += BLOCK_ROWS) {
    const RowList list = list_block(stream, model, first);
    gather_weights(job, list, weight);
    gather_all_but_weights(job, list, rows);
    unmark_padding(list, rows);
    end_rows_at(list.count, LANES, rows);
    const Block block = {rows->x, NULL, rows->count, rows->stride, job->columns};
    multiply(false, block, job->columns, pass.beta, rows->offset, eta);
    Mask has_unused = {0};
    for (int i = 0; i < rows->count; i++) {
      is_missing[i] = (Vector)((eta[i] != eta[i]) | (y[i] != y[i]) | (weight[i] != weight[i]));
      weight[i] = zero_unless(~(Mask)is_missing[i], weight[i]);
      nobs += zero_unless(weight[i] != 0, splat(1));
      has_unused |= weight[i] == 0;
    }
    if (any(has_unused)) rows->first_unweighted = rows->first_unused = 0;
    if (root.first) whiten(stream, block, root);
    pass_over_own_rows(&stream->evaluator, rows, &pass);
    if (job->outputs[INSPECTION_VALUES]) write_values(stream, list, is_missing);
  }
  sums[SUM_NOBS] = total_of(nobs);
}

static void stream_models(Job *job, Stream *stream) {
  const Interpreter *interpreter = &stream->evaluator.interpreter;
  start_interpreter(interpreter);
  stream->evaluator.prefetch = &stream->prefetch;
  set_uniform(interpreter, SLOT_PARAMETER, splat(job->settings.parameter));
  size_t length = job->task == TASK_MEASURE ? 0 : sum_count(summed_columns(job));
  if (job->task == TASK_MEASURE || job->settings.is_survey) length += measure_count(job->columns);
  for (int first, count; (count = take_models(job, MOST_MODELS_TAKEN, MOST_ROWS_TAKEN, &first));) {
    for (int i = first; i < first + count; i++) {
      double *output = (double *)job->outputs[0] + i * length;
      if (job->task == TASK_MEASURE) measure_model(stream, job->models[i], output);
      else if (job->task == TASK_SUM) sum_model(stream, job->models[i], output);
      else inspect_model(stream, job->models[i], output);
    }
  }
}
