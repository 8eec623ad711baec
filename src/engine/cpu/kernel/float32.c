// Float32 steers: it brings the models of a tile near their maxima, with twice the lanes. Float64 decides.
#define BITS 32

#include "routine/theta.h"

typedef struct {
  Lanes lanes;
  FirstPass first_pass;
} Steering;

// With `is_real` false, the arena only counts.
void *allocate_steering(const Job *job, Arena *arena, bool is_real) {
  Steering *steering = allocate(arena, 1, sizeof(Steering));
  const Lanes lanes = allocate_lanes(job, arena);
  const FirstPass first_pass = allocate_first_pass(job, arena);
  if (!is_real) return NULL;
  *steering = (Steering){lanes, first_pass};
  start_interpreter(&lanes.evaluator.interpreter);
  return steering;
}

// A model that fails within so many steps may only lack digits or range. One that fails later is probably separated.
#define FEW_STEPS 3.0f

// A start that is only this far away may have more digits than float32 can give back.
#define ROUNDING_STEP 1e-4f

void steer_in_float32(void *memory, Tile *tile) {
  Steering *steering = memory;
  Lanes *lanes = &steering->lanes;
  lanes->evaluator.prefetch = &tile->prefetch;
  const Mask is_active = fill_lanes(lanes, tile->models, tile->count, tile->shared);
  const Mask has_start = LANES_WHERE(lanes, model->has_start);
  const Mask is_started = has_start | start_from_responses(lanes, is_active & ~has_start);
  const Mask has_arrived = approach_from(lanes, is_started, &steering->first_pass);
  Mask is_steered = has_arrived;
  Vector standard_errors = splat(0);
  if (lanes->job->settings.estimates_theta)
    is_steered = estimate_theta(lanes, guess_theta(lanes, has_arrived), &standard_errors);

  const Vector last_step = absolute_sum(lanes->step, lanes->columns);
  for (int lane = 0; lane < lanes->count; lane++) {
    Model *model = &tile->models[lane];
    if (is_active[lane] && !has_arrived[lane] && lanes->iterations[lane] > FEW_STEPS) model->is_given_up = true;
    if (!is_steered[lane]) continue;
    model->is_steered = model->has_start = true;
    if (has_start[lane] && lanes->iterations[lane] == 1 && last_step[lane] < ROUNDING_STEP) continue;
    model->iterations = (int)lanes->iterations[lane];
    if (lanes->job->settings.estimates_theta) model->theta = lanes->theta[lane];
    for (int j = 0; j < lanes->columns; j++) model->beta[j] = lanes->beta[j][lane];
  }
}

void fill_float32_tables(void) { fill_stirling_table(); }
