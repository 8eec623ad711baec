// A call's arguments once they are checked, and what a binding needs to run it.
#pragma once

#include "interface.h"

typedef struct {
  int32_t op, result, operands[3];
} Step;

// A row program, as it lies in ARGUMENT_CODE. An output is a register's slot, or SLOT_NONE.
typedef struct {
  int32_t step_count, reads_eta;
  int32_t weight, score;
  int32_t totals[SUM_VALUE + 1]; // by Sum
  Step steps[];
} Program;

typedef struct {
  const void *data; // NULL if it is absent
  Type type;
  bool is_per_model;
} Field;

typedef struct {
  Task task;
  Settings settings;
  int size, rows, columns;
  int width; // the columns of x, which are all but the scan column
  Field x, y, weights, offset, scan, beta, root, lambda, theta, prior_weight;
  const double *prior;           // its mean [p], and then a packed lower-triangular R with covariance RᵀR. Or NULL.
  const int32_t *starts, *order; // of the groups, if there are any
  const double *centres, *scales;
  const double *count_tables; // by count: its deviance, and then its saturated log-likelihood
  int count_table_size;
  const Program *programs[PROGRAM_COUNT];
  const double *constants;
  int constant_count, uniform_count, register_count;
  void *outputs[FIT_COUNT];

  // Threads take the listed models in order, from `next` on, until the clock passes the deadline.
  const int32_t *models;
  int model_count, next;
  double (*clock)(void);
  double deadline;
} Job;

// One build of the kernel, for one instruction set.
typedef struct {
  void (*fill_tables)(void); // once, before any work
  size_t (*workspace_bytes)(const Job *job);
  void (*work)(Job *job, void *workspace); // on each thread, with a workspace of its own
} Kernel;

// Checks every array of a call and fills in `job`. Returns what is wrong, or NULL.
const char *read_job(Job *job, int task, const Array arrays[MOST_ARRAYS]);

// Row k of a packed lower triangle starts here.
static inline size_t triangle(int k) { return (size_t)k * (size_t)(k + 1) / 2; }

static inline size_t sum_count(int columns) { return SUM_COUNT + (size_t)columns + triangle(columns); }

// The fields that are measured come before the columns of the design.
enum { COLUMN_Y, COLUMN_WEIGHT, COLUMN_OFFSET, COLUMN_X };

static inline size_t measure_count(int columns) { return MEASURE_COUNT + 3 * (size_t)(COLUMN_X + columns); }

static inline bool is_staging(const Job *job) { return job->task == TASK_SURVEY || job->task == TASK_CAST; }

// How many columns the models do not share.
static inline int own_columns(const Job *job) { return job->columns - (job->settings.shares_design ? job->width : 0); }

static inline size_t survey_count(const Job *job) { return SURVEY_COUNT + 3 * (size_t)(COLUMN_X + own_columns(job)); }

// The row at a position of the groups. An entry out of range reads row 0, and nothing beyond the arrays.
static inline int32_t ordered_row(const Job *job, size_t position) {
  const int32_t row = job->order[position];
  return (uint32_t)row < (uint32_t)job->rows ? row : 0;
}

static inline int row_count(const Job *job, int model) {
  return job->starts ? job->starts[model + 1] - job->starts[model] : job->rows;
}

// Whether the models differ in their designs alone, as those of a scan do.
static inline bool shares_responses(const Job *job) {
  return !job->y.is_per_model && !job->weights.is_per_model && !job->offset.is_per_model;
}

// The addon holds a build for each instruction set, so names that cross files carry the build's.
#define JOIN(name, build) name##_##build
#define JOIN_EXPANDED(name, build) JOIN(name, build)
#define OF_BUILD(name) JOIN_EXPANDED(name, BUILD)
