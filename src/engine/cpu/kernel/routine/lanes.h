// The solver's view of a tile: a lane is a model, whatever the layout of the rows. A mask says which lanes a step is
// for, and no lane's numbers depend on another's.
#pragma once

#include "math/cholesky.h"
#include "passes/pass.h"
#include "routine/prior.h"
#include "routine/tile.h"

// Below this pivot, a solve has too few digits left.
#define LEAST_PIVOT BY_PRECISION(1e-4f, 1e-7)

typedef struct {
  const Job *job;
  Evaluator evaluator;
  Model *models;
  int count;
  const Rows *shared; // or NULL
  bool is_null_model; // then the one column is the intercept
  int columns;
  Vector theta, parameter, mean_y, nobs, rank, iterations;
  Vector deviance_rest;                           // what the Fisher program leaves out of the deviance
  Vector *beta, *null_beta, *ridge, *linear_term; // [p], as are the next
  Vector *trial, *step, *next_step;
  Vector *sums;       // of the last pass. A solve leaves the factor in place of XᵀWX.
  Vector *root;       // packed
  Vector *kept;       // as in Pass
  Mask reuses_factor; // these lanes need only the gradient, since they solve with `old_factor`
  Vector *old_factor;
  Vector *prior, *prior_beta; // as in Model, and [p]: room for the coefficients of a pass
} Lanes;

static Lanes allocate_lanes(const Job *job, Arena *arena) {
  Lanes lanes = {.job = job, .evaluator = allocate_evaluator(job, arena), .columns = job->columns};
  Vector **vectors[] = {&lanes.beta,  &lanes.null_beta, &lanes.ridge,    &lanes.linear_term,
                        &lanes.trial, &lanes.step,      &lanes.next_step};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = allocate(arena, job->columns, sizeof(Vector));
  lanes.sums = allocate(arena, sum_count(job->columns), sizeof(Vector));
  lanes.root = allocate(arena, triangle(job->columns), sizeof(Vector));
  lanes.old_factor = allocate(arena, triangle(job->columns), sizeof(Vector));
  if (job->prior) {
    lanes.prior = allocate(arena, job->columns + triangle(job->columns), sizeof(Vector));
    lanes.prior_beta = allocate(arena, job->columns, sizeof(Vector));
  }
  return lanes;
}

static inline bool has_prior(const Lanes *lanes) { return lanes->job->prior && !lanes->is_null_model; }

// Puts models in the lanes, and returns the lanes of those that are not given up.
static Mask fill_lanes(Lanes *lanes, Model *models, int count, const Rows *shared) {
  lanes->models = models;
  lanes->count = count < LANES ? count : LANES;
  lanes->shared = shared;
  for (int j = 0; j < lanes->columns; j++)
    lanes->beta[j] = lanes->null_beta[j] = lanes->ridge[j] = lanes->linear_term[j] = lanes->step[j] = splat(0);
  lanes->theta = lanes->parameter = lanes->mean_y = lanes->nobs = lanes->rank = lanes->iterations = splat(1);
  const size_t prior_length = has_prior(lanes) ? lanes->columns + triangle(lanes->columns) : 0;
  for (size_t i = 0; i < prior_length; i++) lanes->prior[i] = splat(0);
  Mask is_active = {0};
  for (int lane = 0; lane < lanes->count; lane++) {
    const Model *model = &models[lane];
    if (model->is_given_up) continue;
    is_active[lane] = -1;
    lanes->theta[lane] = (Real)model->theta;
    lanes->mean_y[lane] = (Real)model->mean_y;
    lanes->nobs[lane] = (Real)model->nobs;
    lanes->rank[lane] = (Real)model->rank;
    lanes->iterations[lane] = (Real)model->iterations;
    for (size_t i = 0; i < prior_length; i++) lanes->prior[i][lane] = (Real)model->prior[i];
    if (model->intercept >= 0) lanes->null_beta[model->intercept][lane] = (Real)model->null_intercept;
    for (int j = 0; j < lanes->columns; j++) {
      lanes->beta[j][lane] = (Real)model->beta[j];
      lanes->ridge[j][lane] = (Real)model->ridge[j];
    }
  }
  return is_active;
}

// The lanes whose model meets a condition.
#define LANES_WHERE(lanes, condition)                                                                                  \
  __extension__({                                                                                                      \
    Mask mask = {0};                                                                                                   \
    for (int lane = 0; lane < (lanes)->count; lane++) {                                                                \
      const Model *model = &(lanes)->models[lane];                                                                     \
      mask[lane] = !model->is_given_up && (condition) ? -1 : 0;                                                        \
    }                                                                                                                  \
    mask;                                                                                                              \
  })

static inline Vector *gradient_of(const Lanes *lanes) { return lanes->sums + SUM_COUNT; }

static inline Vector *matrix_of(const Lanes *lanes) { return lanes->sums + SUM_COUNT + lanes->columns; }

static inline Vector absolute_sum(const Vector *a, int count) {
  Vector sum = splat(0);
  for (int j = 0; j < count; j++) sum += absolute(a[j]);
  return sum;
}

static inline void copy_where(Mask mask, const Vector *from, Vector *to, size_t count) {
  for (size_t j = 0; j < count; j++) to[j] = choose(mask, from[j], to[j]);
}

static inline void add_multiple_where(Mask mask, Vector factor, const Vector *from, Vector *to, int count) {
  for (int j = 0; j < count; j++) to[j] = choose(mask, to[j] + factor * from[j], to[j]);
}

static inline Strided lane_of(Vector *vectors, int lane) {
  return (Strided){vectors ? (Real *)vectors + lane : NULL, LANES};
}

// One pass at `beta` for the lanes in `which`. The sums of the others are of no use after it.
OUT_OF_LINE void evaluate_at(Lanes *lanes, ProgramName name, Vector *beta, const Mask *which_at) {
  const Mask which = *which_at;
  const Program *program = lanes->job->programs[name];
  const Interpreter *interpreter = &lanes->evaluator.interpreter;
  Vector *sums = lanes->sums, *root = name == PROGRAM_FIRTH ? lanes->root : NULL;
  for (size_t i = 0, count = sum_count(program->weight == SLOT_NONE ? 0 : lanes->columns); i < count; i++)
    sums[i] = splat(0);
  sums[SUM_LOWEST_ETA] = splat(INFINITE);
  sums[SUM_HIGHEST_ETA] = splat(-INFINITE);
  if (has_prior(lanes)) {
    from_coordinates(lanes->prior, lanes->columns, beta, lanes->prior_beta);
    beta = lanes->prior_beta;
  }
  for (int lane = 0; lane < lanes->count; lane++) {
    if (!which[lane]) continue;
    const Model *model = &lanes->models[lane];
    const int first_column = lanes->is_null_model && model->intercept > 0 ? model->intercept : 0;
    const int first = lanes->shared ? 0 : lane;
    const Pass pass = {program,
                       first_column,
                       lanes->columns,
                       lane_of(beta, first),
                       lane_of(root, first),
                       lane_of(sums, first),
                       lanes->kept,
                       lanes->shared ? !any(which & ~lanes->reuses_factor) : lanes->reuses_factor[lane] != 0};
    set_uniform(interpreter, SLOT_THETA, lanes->shared ? lanes->theta : splat(lanes->theta[lane]));
    set_uniform(interpreter, SLOT_PARAMETER, lanes->shared ? lanes->parameter : splat(lanes->parameter[lane]));
    if (!lanes->shared) {
      pass_over_own_rows(&lanes->evaluator, &model->rows[IN_THIS_PRECISION], &pass);
    } else {
      pass_over_shared_rows(&lanes->evaluator, lanes->shared, &pass);
      break;
    }
  }
  if (!has_prior(lanes) || program->weight == SLOT_NONE) return;
  if (name == PROGRAM_START) {
    // It solves for β itself, and the coordinates count from the origin.
    symmetric_times(matrix_of(lanes), lanes->columns, lanes->prior, beta);
    for (int j = 0; j < lanes->columns; j++) gradient_of(lanes)[j] -= beta[j];
  }
  to_coordinates(lanes->prior, lanes->columns, gradient_of(lanes), matrix_of(lanes), beta);
}
INLINE void evaluate(Lanes *lanes, ProgramName name, Vector *beta, Mask which) {
  evaluate_at(lanes, name, beta, &which);
}

// What a pass says of the step from its β.
typedef struct {
  Mask is_valid;     // every mean is, and the step has digits
  Vector decrement;  // gradient·step: its squared length in standard errors, times φ
  Vector eta_change; // the most that it can change any row's η, given that columns lie in [−1, 1]
  Vector margin;     // how far the nearest row is from the end of the valid η
} Solution;

// Adds the penalties to the sums of a pass at `beta`, and solves for `next_step`.
static Solution solve_step(Lanes *lanes, const Vector *beta) {
  const Settings *settings = &lanes->job->settings;
  const int columns = lanes->columns;
  Vector *gradient = gradient_of(lanes), *matrix = matrix_of(lanes);
  for (int j = 0; j < columns && !lanes->is_null_model; j++) {
    gradient[j] += lanes->linear_term[j] - lanes->ridge[j] * beta[j];
    matrix[triangle(j) + j] += lanes->ridge[j];
  }
  const Mask is_old = lanes->reuses_factor;
  const Vector pivot = choose(is_old, splat(1), factorise(matrix, columns));
  if (any(is_old)) copy_where(is_old, lanes->old_factor, matrix, triangle(columns));
  solve(matrix, columns, gradient, lanes->next_step);
  const Vector eta_change = absolute_sum(lanes->next_step, columns);
  const Vector margin = lesser(lanes->sums[SUM_LOWEST_ETA] - (Real)settings->lowest_eta,
                               (Real)settings->highest_eta - lanes->sums[SUM_HIGHEST_ETA]);
  return (Solution){(pivot > LEAST_PIVOT) & (eta_change < INFINITE) & (margin > 0),
                    dot(gradient, lanes->next_step, columns), eta_change, margin};
}

// The standard errors use W from before the last step. With few rows the leverages are high, and a sandwich magnifies
// that error, so such models go nearer.
static inline Mask is_small(const Lanes *lanes) { return lanes->nobs < 64; }

// The change in η over which W changes by about its own size. It is infinite where the family does not say.
static inline Vector eta_scale(const Settings *settings, Vector margin) {
  // With no response at the open edge and η bounded at the other, as for the gamma's inverse link, the margin says it
  // all.
  const bool is_by_margin = settings->is_canonical && !settings->includes_bounds && bounds_eta(settings);
  const double at_edge = !settings->has_open_edge || is_by_margin ? INFINITE
                         : settings->is_canonical                 ? settings->least_edge_residual
                                                                  : 1;
  return lesser(splat((Real)at_edge), margin / 4);
}
