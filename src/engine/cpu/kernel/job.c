// No array is read or written until its type and length are known to be right. A detached one has no length.
#include "job.h"

enum { MOST_COLUMNS = 1 << 14, MOST_SLOTS = 1 << 16, CODE_HEADER = 3 };

static bool is_count(double value, double most) { return value >= 0 && value <= most && value == (int32_t)value; }

static bool holds(Array array, Type type, double length) { return array.type == type && array.length == length; }

// A field may be of any type. `length` is what one model has of it.
static bool read_field(Field *field, Array array, double layout, double length, int size) {
  *field = (Field){NULL, array.type, layout == LAYOUT_PER_MODEL};
  if (layout == LAYOUT_ABSENT) return true;
  field->data = array.data;
  return (unsigned)array.type < TYPE_COUNT && array.length == (field->is_per_model ? length * size : length);
}

static const char *read_shape(Job *job, const Array *arrays) {
  if (!holds(arrays[ARGUMENT_SETTINGS], FLOAT64, sizeof(Settings) / sizeof(double))) return "settings";
  const Settings *settings = &job->settings;
  job->settings = *(const Settings *)arrays[ARGUMENT_SETTINGS].data;
  if (!is_count(settings->size, INT32_MAX - 1) || !is_count(settings->rows, INT32_MAX)) return "size";
  if (!is_count(settings->columns, MOST_COLUMNS) || settings->columns < 1) return "columns";
  if (!is_count(settings->most_rows, 1 << 24)) return "most rows";
  job->size = (int)settings->size;
  job->rows = (int)settings->rows;
  job->columns = (int)settings->columns;
  job->width = job->columns - (settings->scan_layout != LAYOUT_ABSENT);
  return NULL;
}

static const char *read_fields(Job *job, const Array *arrays) {
  const Settings *settings = &job->settings;
  const double rows = job->rows, entries = rows * job->width, columns = job->columns;
  const int size = job->size;
  if (!read_field(&job->x, arrays[ARGUMENT_X], settings->x_layout, entries, size)) return "x";
  if (!read_field(&job->y, arrays[ARGUMENT_Y], settings->y_layout, rows, size)) return "y";
  if (!read_field(&job->weights, arrays[ARGUMENT_WEIGHTS], settings->weights_layout, rows, size)) return "weights";
  if (!read_field(&job->offset, arrays[ARGUMENT_OFFSET], settings->offset_layout, rows, size)) return "offset";
  if (!read_field(&job->scan, arrays[ARGUMENT_SCAN], settings->scan_layout, rows, size)) return "scan";
  if (!read_field(&job->beta, arrays[ARGUMENT_BETA], settings->beta_layout, columns, size)) return "beta";
  if (!read_field(&job->lambda, arrays[ARGUMENT_LAMBDA], settings->lambda_layout, 1, size)) return "lambda";
  if (!read_field(&job->theta, arrays[ARGUMENT_THETA], settings->theta_layout, 1, size)) return "theta";
  if (!read_field(&job->root, arrays[ARGUMENT_ROOT], settings->root_layout, triangle(job->columns), size))
    return "root";
  if (!read_field(&job->prior_weight, arrays[ARGUMENT_PRIOR_WEIGHT], settings->prior_weight_layout, 1, size))
    return "prior weight";
  if (job->prior_weight.data) {
    if (!holds(arrays[ARGUMENT_PRIOR], FLOAT64, columns + triangle(job->columns))) return "prior";
    job->prior = arrays[ARGUMENT_PRIOR].data;
  }
  if (settings->x_layout == LAYOUT_ABSENT) return "x";
  if (settings->y_layout == LAYOUT_ABSENT) return "y";
  if (settings->scan_layout != LAYOUT_ABSENT && !job->scan.data) return "scan";
  if (settings->shares_design && (job->x.is_per_model || settings->has_groups)) return "shared design";
  if (job->task != TASK_SUM && job->task != TASK_INSPECT) return NULL;

  if (!job->beta.data || job->beta.type != FLOAT64) return "beta";
  if (job->root.data && job->root.type != FLOAT64) return "root";
  if (job->task != TASK_SUM) return NULL;
  if (!holds(arrays[ARGUMENT_SCALING], FLOAT64, 2 * columns)) return "scaling";
  job->centres = arrays[ARGUMENT_SCALING].data;
  job->scales = job->centres + job->columns;
  return NULL;
}

// The entries of `order` are many, and are checked as they are read.
static const char *read_models(Job *job, const Array *arrays) {
  const Array models = arrays[ARGUMENT_MODELS], starts = arrays[ARGUMENT_STARTS], order = arrays[ARGUMENT_ORDER];
  if (models.type != INT32 || models.length > INT32_MAX / 2) return "models";
  job->models = models.data;
  job->model_count = (int)models.length;
  double positions = job->rows;
  if (job->settings.has_groups) {
    if (!holds(starts, INT32, job->size + 1)) return "starts";
    job->starts = starts.data;
  }
  if (job->settings.has_order) {
    if (order.type != INT32 || !job->starts || job->rows == 0) return "order";
    job->order = order.data;
    positions = (double)order.length;
  }
  for (int i = 0; i < job->model_count; i++) {
    const int model = job->models[i];
    if (model < 0 || model >= job->size) return "models";
    if (!job->starts) continue;
    const int first = job->starts[model], end = job->starts[model + 1];
    if (first < 0 || first > end || end > positions) return "starts";
  }
  return NULL;
}

static bool is_sound(const Job *job, const Program *program) {
  const int first_result = SLOT_COUNT + job->constant_count, first_register = first_result + job->uniform_count;
  const int end = first_register + job->register_count;
  for (const int32_t *output = &program->weight; output < (const int32_t *)program->steps; output++)
    if (*output != SLOT_NONE && (*output < first_register || *output >= end)) return false;
  for (const Step *step = program->steps; step < program->steps + program->step_count; step++) {
    if (step->op < 0 || step->op >= OP_COUNT || step->result < first_result || step->result >= end) return false;
    for (int i = 0; i < 3; i++)
      if (step->operands[i] < 0 || step->operands[i] >= end) return false;
  }
  return true;
}

// The code starts with the numbers of programs, of values that all rows share, and of registers.
static const char *read_programs(Job *job, const Array *arrays) {
  const Array code = arrays[ARGUMENT_CODE], constants = arrays[ARGUMENT_CONSTANTS];
  if (constants.length > MOST_SLOTS || (constants.length > 0 && constants.type != FLOAT64)) return "constants";
  if (code.type != INT32 || code.length < CODE_HEADER) return "code";
  const int32_t *words = code.data, *end = words + code.length;
  const int count = job->task == TASK_FIT ? PROGRAM_COUNT : job->task == TASK_SUM || job->task == TASK_INSPECT ? 1 : 0;
  if (words[0] != count || !is_count(words[1], MOST_SLOTS) || !is_count(words[2], MOST_SLOTS)) return "code";
  job->constants = constants.data;
  job->constant_count = (int)constants.length;
  job->uniform_count = words[1];
  job->register_count = words[2];
  words += CODE_HEADER;
  for (int i = 0; i < count; i++) {
    const Program *program = job->programs[i] = (const Program *)words;
    const double spare_bytes = 4.0 * (double)(end - words) - sizeof(Program);
    if (spare_bytes < 0 || !is_count(program->step_count, spare_bytes / sizeof(Step))) return "code";
    if (!is_sound(job, program)) return "code";
    words = (const int32_t *)(program->steps + program->step_count);
  }
  return NULL;
}

static bool is_fit_column(const Job *job, FitOutput output, Array array) {
  const double size = job->size;
  switch (output) {
    case FIT_IS_CERTIFIED:
    case FIT_NULL_RANK: return holds(array, UINT8, size);
    case FIT_NOBS:
    case FIT_RANK:
    case FIT_ITERATIONS: return holds(array, INT32, size);
    case FIT_COEFFICIENTS:
    case FIT_MULTIPLES: return holds(array, FLOAT64, size * job->columns);
    case FIT_ROOT: return holds(array, FLOAT64, size * triangle(job->columns));
    default: return holds(array, FLOAT64, size);
  }
}

static const char *read_survey(Job *job, const Array *arrays) {
  const Array tables = arrays[ARGUMENT_COUNT_TABLES];
  if (tables.length > MOST_SLOTS || (tables.length > 0 && tables.type != FLOAT64)) return "count tables";
  job->count_tables = tables.data;
  job->count_table_size = (int)tables.length / 2;
  return holds(arrays[ARGUMENT_COUNT], FLOAT64, (double)job->model_count * survey_count(job)) ? NULL : "sums";
}

// Each listed model has its centres and then its scales, and room for the most rows.
static const char *read_cast(Job *job, const Array *arrays) {
  const double listed = job->model_count, rows = listed * job->settings.most_rows, columns = own_columns(job);
  const Array scaling = arrays[ARGUMENT_SCALING], *outputs = arrays + ARGUMENT_COUNT;
  if (columns > 0 && !holds(scaling, FLOAT64, listed * 2 * columns)) return "scaling";
  job->centres = scaling.data;
  for (int i = 0; i < job->model_count; i++)
    if (row_count(job, job->models[i]) > job->settings.most_rows) return "most rows";
  const double widths[] = {1, job->weights.data != NULL, job->offset.data != NULL, columns};
  for (int i = 0; i <= COLUMN_X; i++)
    if (widths[i] > 0 && !holds(outputs[i], FLOAT32, rows * widths[i])) return "cast rows";
  return NULL;
}

static const char *read_outputs(Job *job, const Array *arrays) {
  const Array *outputs = arrays + ARGUMENT_COUNT;
  for (int i = 0; i < FIT_COUNT; i++) job->outputs[i] = outputs[i].length > 0 ? outputs[i].data : NULL;
  const double listed = job->model_count;
  if (job->task == TASK_FIT) {
    for (int i = 0; i < FIT_COUNT; i++)
      if (!is_fit_column(job, i, outputs[i])) return "result columns";
    return NULL;
  }
  if (is_staging(job)) return (job->task == TASK_SURVEY ? read_survey : read_cast)(job, arrays);
  if (job->task == TASK_MEASURE)
    return holds(outputs[0], FLOAT64, listed * measure_count(job->columns)) ? NULL : "sums";
  const bool has_products = job->programs[0]->weight != SLOT_NONE;
  const int columns = !has_products ? 0 : job->settings.intercept_only ? 1 : job->columns;
  if (job->settings.is_survey && (job->task != TASK_SUM || columns != job->columns)) return "survey";
  const size_t measures = job->settings.is_survey ? measure_count(columns) : 0;
  if (!holds(outputs[0], FLOAT64, listed * (sum_count(columns) + measures))) return "sums";
  if (job->task == TASK_SUM || !job->outputs[INSPECTION_VALUES]) return NULL;
  const double rows = job->starts ? job->rows : (double)job->rows * job->size;
  return holds(outputs[INSPECTION_VALUES], FLOAT64, rows) ? NULL : "values";
}

const char *read_job(Job *job, int task, const Array arrays[MOST_ARRAYS]) {
  if (task < 0 || task >= TASK_COUNT) return "task";
  *job = (Job){.task = task};
  const char *fault = read_shape(job, arrays);
  if (!fault) fault = read_fields(job, arrays);
  if (!fault) fault = read_models(job, arrays);
  if (!fault) fault = read_programs(job, arrays);
  return fault ? fault : read_outputs(job, arrays);
}
