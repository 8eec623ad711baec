// What JavaScript hands to the kernel. The lists here have twins in ../interface.ts, and a test compares them.
// A call keeps nothing: all that it needs is in its arguments, and all that it finds goes into them.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The kinds of typed array, numbered as Node-API numbers them.
typedef enum { INT8, UINT8, UINT8_CLAMPED, INT16, UINT16, INT32, UINT32, FLOAT32, FLOAT64, TYPE_COUNT } Type;

// A typed array, in place. One that is left out has no length.
typedef struct {
  void *data;
  size_t length;
  Type type;
} Array;

// What a call does for each listed model.
typedef enum {
  TASK_FIT,     // the routine tier, from the rows to the result columns
  TASK_MEASURE, // the statistics of its columns, for the careful tier
  TASK_SUM,     // one pass over its rows, for the careful tier
  TASK_INSPECT, // predictions or a sandwich, from its fit
  TASK_SURVEY,  // the extremes and sums of its columns, for the tensor engine
  TASK_CAST,    // its rows, standardised and in float32, for the tensor engine
  TASK_COUNT
} Task;

// The arrays of a call. A task's outputs follow them.
typedef enum {
  ARGUMENT_SETTINGS,
  ARGUMENT_CODE,
  ARGUMENT_CONSTANTS,
  ARGUMENT_MODELS,
  ARGUMENT_X,
  ARGUMENT_Y,
  ARGUMENT_WEIGHTS,
  ARGUMENT_OFFSET,
  ARGUMENT_SCAN,
  ARGUMENT_STARTS,
  ARGUMENT_ORDER,
  ARGUMENT_BETA,
  ARGUMENT_ROOT,
  ARGUMENT_LAMBDA,
  ARGUMENT_THETA,
  ARGUMENT_PRIOR_WEIGHT,
  ARGUMENT_SCALING,
  ARGUMENT_COUNT_TABLES,
  ARGUMENT_PRIOR,
  ARGUMENT_COUNT
} Argument;

// The outputs of TASK_FIT, by model.
typedef enum {
  FIT_IS_CERTIFIED,
  FIT_COEFFICIENTS,
  FIT_ROOT,
  FIT_MULTIPLES, // only where a constant column is dropped: each constant column over the intercept
  FIT_DEVIANCE,
  FIT_NULL_DEVIANCE,
  FIT_PEARSON,
  FIT_LOG_LIKELIHOOD,
  FIT_NOBS,
  FIT_RANK,
  FIT_NULL_RANK,
  FIT_ITERATIONS,
  FIT_THETA,
  FIT_THETA_ERROR,
  FIT_EFFECTIVE_DF, // only under a prior
  FIT_COUNT
} FitOutput;

// The outputs of TASK_INSPECT.
typedef enum { INSPECTION_SUMS, INSPECTION_VALUES, INSPECTION_COUNT } InspectionOutput;

enum { MOST_ARRAYS = ARGUMENT_COUNT + FIT_COUNT };

// How a field is laid out.
typedef enum { LAYOUT_ABSENT, LAYOUT_SHARED, LAYOUT_PER_MODEL } Layout;

// ARGUMENT_SETTINGS, as float64.
typedef struct {
  // The problem.
  double size, rows, columns, most_rows, has_groups, has_order, shares_design;
  double x_layout, y_layout, weights_layout, offset_layout, scan_layout, beta_layout, root_layout, lambda_layout,
      theta_layout, prior_weight_layout;
  // The family's traits.
  double lowest_y, highest_y, includes_bounds, lowest_eta, highest_eta, has_open_edge, least_edge_residual;
  double is_canonical, is_concave, is_linear, estimates_dispersion, estimates_theta, has_likelihood, size_is_weights;
  // For counts: the η of a reference mean, or NaN. Whether the Fisher program's deviance leaves out the terms in y
  // alone, and whether the saturated log-likelihood is linear in the weight.
  double reference_eta, splits_deviance, saturated_is_linear;
  // The fit.
  double tolerance, is_firth, skips_null_model;
  // One pass. A survey leaves XᵀWX at 0, and follows each model's sums with its measures.
  double intercept_only, is_survey, parameter;
  // The threads take no more models after so many milliseconds.
  double threads, milliseconds;
} Settings;

// The programs of TASK_FIT, in the order of ARGUMENT_CODE. The other tasks have one.
typedef enum {
  PROGRAM_LINK,
  PROGRAM_START,
  PROGRAM_NEWTON,
  PROGRAM_FISHER,
  PROGRAM_GRAM,
  PROGRAM_FIRTH,
  PROGRAM_THETA,
  PROGRAM_DEVIANCE,
  PROGRAM_FLAT_DEVIANCE,
  PROGRAM_SATURATED,
  PROGRAM_COUNT
} ProgramName;

// From OP_EXP on, an op's operands all vary by row if its result does, and none shares the result's slot.
typedef enum {
  OP_COPY,
  OP_ADD,
  OP_SUB,
  OP_MUL,
  OP_DIV,
  OP_MUL_ADD,     // ab + c
  OP_MUL_SUB,     // c − ab
  OP_MUL_OR_ZERO, // ab, and 0 wherever a is
  OP_ADD_MUL,     // (a + b)c
  OP_SUB_MUL,     // (a − b)c
  OP_MUL_MUL,     // (ab)c
  OP_DIV_MUL,     // (a/b)c
  OP_ADD_DIV,     // c/(a + b)
  OP_NEG,
  OP_ABS,
  OP_NEG_ABS,
  OP_SQRT,
  OP_LESS,
  OP_LESS_EQUAL,
  OP_EQUAL,
  OP_AND,
  OP_OR,
  OP_NOT,
  OP_WHERE,
  OP_EXP,
  OP_NEG_EXP, // e⁻ᵃ
  OP_EXPM1,
  OP_LOG,
  OP_LOG1P,
  OP_MEAN_LOG1P, // for a ≥ 0, the mean over some rows in use, which serves where only their sum is wanted
  OP_LOG_RATIO,
  OP_XLOGY,
  OP_TAN,
  OP_ATAN,
  OP_STIRLING_REMAINDER,
  OP_COUNT
} Op;

// Where a step finds a value. After these come the constants, the other values that all rows share, and the registers.
typedef enum {
  SLOT_NONE,
  SLOT_ETA,
  SLOT_LEVERAGE,
  SLOT_Y,
  SLOT_WEIGHT,
  SLOT_OFFSET,
  SLOT_THETA,
  SLOT_PARAMETER,
  SLOT_COUNT
} SlotName;

// The sums of a pass. The gradient [p] and XᵀWX, packed by the rows of its lower triangle, follow.
typedef enum {
  SUM_DEVIANCE,
  SUM_PEARSON,
  SUM_ROUNDING_SCALE,
  SUM_SLOPE,
  SUM_CURVATURE,
  SUM_VALUE,
  SUM_LOWEST_ETA,
  SUM_HIGHEST_ETA,
  SUM_NOBS,
  SUM_COUNT
} Sum;

// What TASK_MEASURE finds. The sum, the lowest and the highest value of y, the weights, the offset and each column
// follow.
typedef enum { MEASURE_NOBS, MEASURE_TOTAL_WEIGHT, MEASURE_TOTAL_Y, MEASURE_IS_NOT_BINARY, MEASURE_COUNT } Measure;

// What TASK_SURVEY finds. The lowest value, the highest and the sum of y, the weights, the offset and each column that
// the models do not share follow. TASK_CAST has an output for each of those first three, and one for those columns.
typedef enum {
  SURVEY_TOTAL_WEIGHT,
  SURVEY_TOTAL_Y,
  SURVEY_CAST_ERROR,
  SURVEY_REFERENCE_DEVIANCE,
  SURVEY_SATURATED,
  SURVEY_COUNT
} SurveySum;
