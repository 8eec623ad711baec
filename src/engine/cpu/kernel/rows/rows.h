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
  int first_unused; // no vector before this one has such a row
} Rows;

// Rows of each precision are kept in a pair.
enum { IN_FLOAT32, IN_FLOAT64 };
#define IN_THIS_PRECISION BY_PRECISION(IN_FLOAT32, IN_FLOAT64)

static inline int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

// An odd stride keeps a column's entries from sharing a few cache sets.
static inline int stride_for(int columns) { return columns | 1; }
