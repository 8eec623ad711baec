// Rows as a pass reads them: standardised, and laid out as vectors.
#pragma once

#include "job.h"
#include "math/vector.h"

// Loops take so many vectors at a time, and rows are padded to suit.
#define GROUP (VECTOR_BYTES == 16 ? 4 : 2)

// The lanes in float32, which is the most models that advance together.
#define TILE (VECTOR_BYTES / 4)

// With a design of its own, a model's rows fill the lanes: x is [count][stride] vectors, and holds the scan column too.
// With a shared design, a lane is a model: x is [count][stride] numbers, and each is broadcast.
// The others are [count] vectors either way. A weight of 0 marks a row that is not in use.
typedef struct {
  void *x, *y, *weight, *offset, *scan;
  int count, stride;
  int first_unused;     // no vector before this one has such a row
  int first_unweighted; // before this one, the row program multiplies W and the score by that 0
} Rows;

// Memory that will be read next. A little of it is fetched between pieces of arithmetic, which hides the wait for it.
typedef struct {
  const char *next, *end;
} Prefetch;

INLINE void prefetch_some(Prefetch *prefetch) {
#if !defined(__wasm__)
  enum { LINE = 64, LINES = 12 };
  if (!prefetch || prefetch->end - prefetch->next < LINES * LINE) return;
  UNROLLED for (int i = 0; i < LINES; i++) __builtin_prefetch(prefetch->next + i * LINE, 0, 2);
  prefetch->next += LINES * LINE;
#endif
  (void)prefetch;
}

// Rows of each precision are kept in a pair.
enum { IN_FLOAT32, IN_FLOAT64 };
#define IN_THIS_PRECISION BY_PRECISION(IN_FLOAT32, IN_FLOAT64)

static inline int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

// An odd stride keeps a column's entries from sharing a few cache sets.
static inline int stride_for(int columns) { return columns | 1; }
