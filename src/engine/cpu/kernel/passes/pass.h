// One pass over rows, a block at a time: η, the row program, and then the sums and products.
#pragma once

#include "passes/products.h"

typedef struct {
  const Program *program;
  int first_column, columns;
  Strided beta;
  Strided root;      // a packed lower-triangular M, if the program reads the leverages ‖Mx‖²
  Strided sums;      // added to
  Vector *kept;      // [2][count]: where to keep each row's W and score, or NULL
  bool skips_matrix; // XᵀWX is left as it is
} Pass;

// An interpreter, and the room for products.
typedef struct {
  Interpreter interpreter;
  Vector *weighted;
  Prefetch *prefetch; // or NULL
} Evaluator;

static Evaluator allocate_evaluator(const Job *job, Arena *arena) {
  const Interpreter interpreter = allocate_interpreter(job, arena);
  return (Evaluator){interpreter, allocate(arena, BLOCK * PANEL, sizeof(Vector)), NULL};
}

INLINE void find_leverages(bool is_shared, Block block, const Pass *pass, Vector *scratch, Vector *leverages) {
  for (int i = 0; i < block.count; i++) leverages[i] = splat(0);
  for (int k = 0; k < pass->columns; k++) {
    multiply(is_shared, block, k + 1, skip(pass->root, triangle(k)), NULL, scratch);
    for (int i = 0; i < block.count; i++) leverages[i] += scratch[i] * scratch[i];
  }
}

INLINE void widen_eta_range(bool is_shared, const Vector *eta, const Vector *weight, int count, Strided sums) {
  Vector lowest = number_at(is_shared, sums, SUM_LOWEST_ETA), highest = number_at(is_shared, sums, SUM_HIGHEST_ETA);
  for (int i = 0; i < count; i++) {
    const Vector used = choose(weight[i] != 0, eta[i], splat(NOT_A_NUMBER));
    lowest = lesser(used, lowest);
    highest = greater(used, highest);
  }
  if (is_shared) {
    ((Vector *)sums.first)[SUM_LOWEST_ETA] = lowest;
    ((Vector *)sums.first)[SUM_HIGHEST_ETA] = highest;
  } else {
    *skip(sums, SUM_LOWEST_ETA).first = least_of(lowest);
    *skip(sums, SUM_HIGHEST_ETA).first = most_of(highest);
  }
}

// Rows that are not in use count for nothing, whatever the program made of them.
INLINE Vector *clear_unused(Vector *values, const Vector *weight, int first, int count) {
  for (int i = first; i < count; i++) values[i] = zero_unless(weight[i] != 0, values[i]);
  return values;
}

INLINE void add_total(bool is_shared, const Vector *values, int count, Strided sum) {
  Vector totals[GROUP] = {0};
  for (int i = 0; i < count; i += GROUP) UNROLLED for (int g = 0; g < GROUP; g++) totals[g] += values[i + g];
  UNROLLED for (int g = 1; g < GROUP; g++) totals[0] += totals[g];
  if (is_shared) *(Vector *)sum.first += totals[0];
  else *sum.first += total_of(totals[0]);
}

static bool bounds_eta(const Settings *settings) {
  return settings->lowest_eta > -INFINITE || settings->highest_eta < INFINITE;
}

INLINE void pass_over_block(bool is_shared, const Evaluator *evaluator, const Rows *rows, const Pass *pass, int first) {
  const Interpreter *interpreter = &evaluator->interpreter;
  const Program *program = pass->program;
  Slot *slots = interpreter->slots;
  const int count = rows->count - first < BLOCK ? rows->count - first : BLOCK;
  const bool has_scan = is_shared && rows->scan && pass->first_column + pass->columns == interpreter->job->columns;
  const Block block = {advance(is_shared, rows->x, (size_t)first * rows->stride + pass->first_column),
                       has_scan ? (Vector *)rows->scan + first : NULL, count, rows->stride, pass->columns - has_scan};
  Vector *weight = (Vector *)rows->weight + first, *offset = rows->offset ? (Vector *)rows->offset + first : NULL;
  Vector *eta = slots[SLOT_ETA].values;

  if (pass->root.first) find_leverages(is_shared, block, pass, eta, slots[SLOT_LEVERAGE].values);
  if (program->reads_eta) {
    multiply(is_shared, block, pass->columns, pass->beta, offset, eta);
    if (bounds_eta(&interpreter->job->settings)) widen_eta_range(is_shared, eta, weight, count, pass->sums);
  }
  slots[SLOT_Y] = (Slot){(Vector *)rows->y + first, GROUP};
  slots[SLOT_WEIGHT] = (Slot){weight, GROUP};
  if (offset) slots[SLOT_OFFSET] = (Slot){offset, GROUP};
  run_program(interpreter, program, count);

  const int unused = rows->first_unused > first ? rows->first_unused - first : 0;
  for (int sum = 0; sum <= SUM_VALUE; sum++) {
    if (program->totals[sum] == SLOT_NONE) continue;
    const Vector *values = clear_unused(slots[program->totals[sum]].values, weight, unused, count);
    add_total(is_shared, values, count, skip(pass->sums, sum));
  }
  if (program->weight == SLOT_NONE || program->score == SLOT_NONE) return;
  const int unweighted = rows->first_unweighted > first ? rows->first_unweighted - first : 0;
  const Products products = {clear_unused(slots[program->weight].values, weight, unweighted, count),
                             clear_unused(slots[program->score].values, weight, unweighted, count),
                             evaluator->weighted,
                             skip(pass->sums, SUM_COUNT),
                             pass->columns,
                             evaluator->prefetch};
  if ((BITS == 32 || !is_shared) && pass->skips_matrix) add_gradient(is_shared, block, products);
  else add_products(is_shared, block, products);
  for (int i = 0; is_shared && pass->kept && i < count; i++) {
    pass->kept[first + i] = products.weight[i];
    pass->kept[rows->count + first + i] = products.score[i];
  }
}

OUT_OF_LINE void pass_over_own_rows(const Evaluator *evaluator, const Rows *rows, const Pass *pass) {
  for (int first = 0; first < rows->count; first += BLOCK) pass_over_block(false, evaluator, rows, pass, first);
}

OUT_OF_LINE void pass_over_shared_rows(const Evaluator *evaluator, const Rows *rows, const Pass *pass) {
  for (int first = 0; first < rows->count; first += BLOCK) pass_over_block(true, evaluator, rows, pass, first);
}

// Adds the scan column's products alone, from the W and the scores that an earlier pass kept.
static inline void pass_over_scan(const Evaluator *evaluator, const Rows *rows, const Pass *pass) {
  for (int first = 0; first < rows->count; first += BLOCK) {
    const Block block = {advance(true, rows->x, (size_t)first * rows->stride), (Vector *)rows->scan + first,
                         rows->count - first < BLOCK ? rows->count - first : BLOCK, rows->stride, pass->columns - 1};
    add_scan_products(block, (Products){pass->kept + first, pass->kept + rows->count + first, evaluator->weighted,
                                        skip(pass->sums, SUM_COUNT), pass->columns, evaluator->prefetch});
  }
}
