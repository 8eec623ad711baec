// Where responses are counts, what depends on them alone is looked up and not computed. That includes outcomes of 0
// and 1.
#pragma once

#include "routine/lanes.h"

// For each count y, with a weight of 1: d(y, c) at one reference mean c, and the saturated log-likelihood.
typedef struct {
  int size;
  Vector *deviances, *saturated;
} CountTables;

static CountTables allocate_count_tables(const Job *job, Arena *arena) {
  const double highest = job->settings.highest_y;
  CountTables tables = {.size = highest >= 1 && highest < TABLE_SIZE ? (int)highest + 1 : TABLE_SIZE};
  tables.deviances = allocate(arena, TABLE_SIZE, sizeof(double));
  tables.saturated = allocate(arena, TABLE_SIZE, sizeof(double));
  return tables;
}

// The value of a program that reads no η, for one row in each lane.
static Vector value_of(const Lanes *lanes, ProgramName name, Vector y, Vector parameter) {
  const Program *program = lanes->job->programs[name];
  const Interpreter *interpreter = &lanes->evaluator.interpreter;
  set_uniform(interpreter, SLOT_Y, y);
  set_uniform(interpreter, SLOT_WEIGHT, splat(1));
  set_uniform(interpreter, SLOT_PARAMETER, parameter);
  for (int slot = SLOT_Y; slot <= SLOT_WEIGHT; slot++)
    interpreter->slots[slot] = (Slot){interpreter->uniforms + slot * GROUP, 0};
  run_program(interpreter, program, GROUP);
  return interpreter->slots[program->totals[SUM_VALUE]].values[0];
}

static inline Vector deviance_at_reference(const Lanes *lanes, Vector y) {
  return value_of(lanes, PROGRAM_FLAT_DEVIANCE, y, splat(lanes->job->settings.reference_eta));
}

// Fills the tables from `filled` up to `highest`, and returns how far they then reach.
static int fill_count_tables(const Lanes *lanes, const CountTables *tables, int filled, double highest) {
  for (; filled < tables->size && filled <= highest; filled += LANES) {
    const Vector counts = {EACH_LANE(COUNT_FROM, filled)};
    tables->deviances[filled / LANES] = deviance_at_reference(lanes, counts);
    tables->saturated[filled / LANES] = value_of(lanes, PROGRAM_SATURATED, counts, splat(1));
  }
  return filled;
}

// The weighted sums of the tables' entries over a model's rows.
typedef struct {
  Mask are_counts; // the sums are of no use elsewhere
  Vector deviance, saturated;
} CountSums;

#define ENTRY(lane, table) ((const double *)tables->table)[counts[lane] % TABLE_SIZE]

// No response is negative. The tables reach as far as any that is used, or else to their end.
static CountSums look_up_counts(const CountTables *tables, const Rows *rows) {
  const Vector *y = rows->y, *weight = rows->weight;
  Mask is_fraction = {0};
  Vector deviance = splat(0), saturated = splat(0);
  for (int i = 0, count = rows->count; i < count; i++) {
    const Vector rounded = lesser(y[i], splat(tables->size - 1)) + ROUNDER;
    const Bits counts = (Bits)rounded;
    is_fraction |= rounded - ROUNDER != y[i];
    deviance += weight[i] * (Vector){EACH_LANE(ENTRY, deviances)};
    saturated += weight[i] * (Vector){EACH_LANE(ENTRY, saturated)};
  }
  return (CountSums){~is_fraction, deviance, saturated};
}

// The weighted sum of a table's entries over outcomes of 0 and 1, which needs no pass.
static inline double sum_over_outcomes(const Vector *table, double total_weight, double mean_y) {
  return total_weight * ((1 - mean_y) * table[0][0] + mean_y * table[0][1]);
}
