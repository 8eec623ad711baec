// The models of a scan start from the fit to what they share. So their first passes are the same, but for the products
// of the scan column, and the rest is computed once.
#pragma once

#include "routine/lanes.h"

typedef struct {
  bool is_known;
  Vector *rows; // [2][count]: W and the scores
  Vector *sums;
} FirstPass;

static inline FirstPass allocate_first_pass(const Job *job, Arena *arena) {
  if (!job->settings.shares_design || !job->scan.data || !shares_responses(job)) return (FirstPass){0};
  Vector *rows = allocate(arena, 2 * round_up(job->rows, GROUP), sizeof(Vector));
  return (FirstPass){false, rows, allocate(arena, sum_count(job->columns), sizeof(Vector))};
}

// The Newton pass at `beta`, which is the start.
static void evaluate_start(Lanes *lanes, Vector *beta, Mask which, FirstPass *first) {
  const int last = lanes->columns - 1;
  const size_t count = sum_count(lanes->columns);
  const bool is_common = first && first->rows && lanes->shared && lanes->shared->first_unused > 0 &&
                         !lanes->job->theta.data && lanes->job->beta.data && !lanes->job->beta.is_per_model &&
                         !any(which & (beta[last] != 0)) && !any(which & ~LANES_WHERE(lanes, model->has_start));
  if (is_common && first->is_known) {
    for (size_t i = 0; i < count; i++) lanes->sums[i] = first->sums[i];
    gradient_of(lanes)[last] = splat(0);
    for (int j = 0; j <= last; j++) matrix_of(lanes)[triangle(last) + j] = splat(0);
    const Pass pass = {.columns = lanes->columns, .sums = lane_of(lanes->sums, 0), .kept = first->rows};
    pass_over_scan(&lanes->evaluator, lanes->shared, &pass);
    return;
  }
  // Only a full tile has the start in every lane.
  const bool keeps = is_common && !any(~which);
  lanes->kept = keeps ? first->rows : NULL;
  evaluate(lanes, PROGRAM_NEWTON, beta, which);
  lanes->kept = NULL;
  if (!keeps) return;
  for (size_t i = 0; i < count; i++) first->sums[i] = lanes->sums[i];
  first->is_known = true;
}
