// Runs a family's row program, one op at a time, over a block of rows that stays in the first-level cache.
#pragma once

#include "arena.h"
#include "math/special.h"
#include "rows/rows.h"

// The vectors in a block.
#define BLOCK (VECTOR_BYTES == 16 ? 64 : 32)

// A value for each row of a block or, with an advance of 0, one group of vectors that serves for all.
typedef struct {
  Vector *values;
  size_t advance;
} Slot;

typedef struct {
  const Job *job;
  Slot *slots;
  Vector *uniforms;  // [slots before the registers][GROUP]
  Vector *registers; // [2 + registers][BLOCK]: η and the leverages come first
} Interpreter;

static Interpreter allocate_interpreter(const Job *job, Arena *arena) {
  const int uniforms = SLOT_COUNT + job->constant_count + job->uniform_count;
  Interpreter interpreter = {.job = job, .slots = allocate(arena, uniforms + job->register_count, sizeof(Slot))};
  interpreter.uniforms = allocate(arena, uniforms * GROUP, sizeof(Vector));
  interpreter.registers = allocate(arena, (2 + job->register_count) * BLOCK, sizeof(Vector));
  return interpreter;
}

static inline void set_uniform(const Interpreter *interpreter, int slot, Vector value) {
  for (int i = 0; i < GROUP; i++) interpreter->uniforms[slot * GROUP + i] = value;
}

static void start_interpreter(const Interpreter *interpreter) {
  const Job *job = interpreter->job;
  Slot *slots = interpreter->slots;
  const int uniforms = SLOT_COUNT + job->constant_count + job->uniform_count;
  for (int slot = 0; slot < uniforms; slot++) slots[slot] = (Slot){interpreter->uniforms + slot * GROUP, 0};
  for (int slot = 0; slot < SLOT_COUNT; slot++) set_uniform(interpreter, slot, splat(0));
  for (int i = 0; i < job->constant_count; i++)
    set_uniform(interpreter, SLOT_COUNT + i, splat((Real)job->constants[i]));
  slots[SLOT_ETA] = (Slot){interpreter->registers, GROUP};
  slots[SLOT_LEVERAGE] = (Slot){interpreter->registers + BLOCK, GROUP};
  for (int i = 0; i < job->register_count; i++)
    slots[uniforms + i] = (Slot){interpreter->registers + (2 + i) * BLOCK, GROUP};
}

// Several ops share one copy of each of these, which keeps the WebAssembly small.
OUT_OF_LINE void log_of_each(Vector *results, const Vector *x, int count, Vector *room) {
  logarithms(results, x, 0, NULL, count, room);
}

OUT_OF_LINE void log1p_of_each(Vector *results, const Vector *x, int count, Vector *room) {
  logarithms(results, x, 1, NULL, count, room);
}

// x·log y, and 0 where x is 0. Outcomes of 0 and 1 need no logarithm at all.
static void weighted_logarithms(Vector *results, const Vector *x, const Vector *y, int count, Vector *room) {
  Mask is_zero = ~(Mask){0};
  for (int i = 0; i < count; i += GROUP) {
    UNROLLED for (int g = 0; g < GROUP; g++) {
      is_zero &= (x[i + g] == 0) | (y[i + g] == 1);
      results[i + g] = splat(0);
    }
  }
  if (count <= 0 || !any(~is_zero)) return; // the first test shows GCC that `safe` is written
  Vector safe[BLOCK];
  for (int i = 0; i < count; i++) safe[i] = choose(x[i] == 0, splat(1), y[i]);
  log_of_each(results, safe, count, room);
  for (int i = 0; i < count; i++) results[i] = zero_unless(safe[i] != 1, x[i] * results[i]);
}

// A sum of logarithms is the logarithm of a product, so a lane needs only one. It is exact to a rounding for each row.
static void mean_logarithms(Vector *results, const Vector *x, const Vector *weight, int count, Vector *room) {
  Vector products[GROUP];
  Mask unused = {0};
  UNROLLED for (int g = 0; g < GROUP; g++) products[g] = splat(1);
  for (int i = 0; i < count; i += GROUP) {
    UNROLLED for (int g = 0; g < GROUP; g++) {
      const Mask is_unused = weight[i + g] == 0;
      products[g] += products[g] * zero_unless(~is_unused, x[i + g]);
      unused -= is_unused;
    }
  }
  UNROLLED for (int g = 1; g < GROUP; g++) products[0] *= products[g];
  const Vector used = (Real)count - __builtin_convertvector(unused, Vector);
  const Vector mean = quick_log(products[0], 0, splat(1)) / greater(splat(1), used);
  const Mask is_found = is_ordinary(products[0]);
  if (any(~is_found)) {
    log1p_of_each(results, x, count, room);
    for (int i = 0; i < count; i++) results[i] = choose(is_found, mean, results[i]);
  } else {
    for (int i = 0; i < count; i += GROUP) UNROLLED for (int g = 0; g < GROUP; g++) results[i + g] = mean;
  }
}

OUT_OF_LINE void run_function(Op op, Vector *results, const Vector *a, const Vector *b, int count) {
  Vector room[BLOCK];
  switch (op) {
    case OP_EXP: exponentials(results, 1, a, 0, count, room); break;
    case OP_NEG_EXP: exponentials(results, -1, a, 0, count, room); break;
    case OP_EXPM1: exponentials(results, 1, a, 1, count, room); break;
    case OP_LOG: log_of_each(results, a, count, room); break;
    case OP_LOG1P: log1p_of_each(results, a, count, room); break;
    case OP_MEAN_LOG1P: mean_logarithms(results, a, b, count, room); break;
    case OP_LOG_RATIO:
      if (b) logarithms(results, a, 0, b, count, room); // the test spares the loop its own
      break;
    case OP_XLOGY: weighted_logarithms(results, a, b, count, room); break;
    case OP_TAN:
      for (int i = 0; i < count; i++) results[i] = tangent(a[i]);
      break;
    case OP_ATAN:
      for (int i = 0; i < count; i++) results[i] = arctangent(a[i]);
      break;
    default: stirling_remainders(results, a, count);
  }
}

// The formula, of a[i], b[i] and c[i], on each row.
#define ON_EACH_ROW(formula)                                                                                           \
  do {                                                                                                                 \
    UNROLLED for (int i = 0; i < GROUP; i++) results[i] = (Vector)(formula);                                           \
    a += first.advance, b += second.advance, c += third.advance;                                                       \
  } while ((results += GROUP) < end)

// `count` is a positive multiple of GROUP.
OUT_OF_LINE void run_program(const Interpreter *interpreter, const Program *program, int count) {
  const Slot *slots = interpreter->slots;
  for (const Step *step = program->steps, *last = step + program->step_count; step < last; step++) {
    const Slot first = slots[step->operands[0]], second = slots[step->operands[1]], third = slots[step->operands[2]];
    const Vector *a = first.values, *b = second.values, *c = third.values;
    Vector *results = slots[step->result].values, *end = results + (slots[step->result].advance ? count : GROUP);
    switch (step->op) {
      case OP_COPY: ON_EACH_ROW(a[i]); break;
      case OP_ADD: ON_EACH_ROW(a[i] + b[i]); break;
      case OP_SUB: ON_EACH_ROW(a[i] - b[i]); break;
      case OP_MUL: ON_EACH_ROW(a[i] * b[i]); break;
      case OP_DIV: ON_EACH_ROW(a[i] / b[i]); break;
      case OP_MUL_ADD: ON_EACH_ROW(a[i] * b[i] + c[i]); break;
      case OP_MUL_SUB: ON_EACH_ROW(c[i] - a[i] * b[i]); break;
      case OP_MUL_OR_ZERO: ON_EACH_ROW(zero_unless(a[i] != 0, a[i] * b[i])); break;
      case OP_ADD_MUL: ON_EACH_ROW((a[i] + b[i]) * c[i]); break;
      case OP_SUB_MUL: ON_EACH_ROW((a[i] - b[i]) * c[i]); break;
      case OP_MUL_MUL: ON_EACH_ROW(a[i] * b[i] * c[i]); break;
      case OP_DIV_MUL: ON_EACH_ROW(a[i] / b[i] * c[i]); break;
      case OP_ADD_DIV: ON_EACH_ROW(c[i] / (a[i] + b[i])); break;
      case OP_NEG_ABS: ON_EACH_ROW(-absolute(a[i])); break;
      case OP_NEG: ON_EACH_ROW(-a[i]); break;
      case OP_ABS: ON_EACH_ROW(absolute(a[i])); break;
      case OP_SQRT: ON_EACH_ROW(square_root(a[i])); break;
      case OP_LESS: ON_EACH_ROW(a[i] < b[i]); break;
      case OP_LESS_EQUAL: ON_EACH_ROW(a[i] <= b[i]); break;
      case OP_EQUAL: ON_EACH_ROW(a[i] == b[i]); break;
      case OP_AND: ON_EACH_ROW((Mask)a[i] & (Mask)b[i]); break;
      case OP_OR: ON_EACH_ROW((Mask)a[i] | (Mask)b[i]); break;
      case OP_NOT: ON_EACH_ROW(~(Mask)a[i]); break;
      case OP_WHERE: ON_EACH_ROW(choose((Mask)a[i], b[i], c[i])); break;
      default: run_function(step->op, results, a, b, (int)(end - results));
    }
  }
}
