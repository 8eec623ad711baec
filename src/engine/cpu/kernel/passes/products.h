// Xβ, XᵀWX and Xᵀ(score) over a block of rows. `is_shared` is a constant wherever these are inlined, so one text gives
// the loops of both layouts.
#pragma once

#include "passes/interpreter.h"

// XᵀWX is summed in squares of this side, whose entries all stay in registers.
#if defined(__AVX512F__) || defined(__aarch64__) || VECTOR_BYTES == 64
#define PANEL 4
#else
#define PANEL 3
#endif

// A block of the design, and the `columns` of it that are in use. With a shared design these leave out the scan column.
typedef struct {
  const void *x;
  const Vector *scan;
  int count, stride, columns;
} Block;

// Numbers of one model that lie `step` apart or, with a shared design, vectors of all the lanes' numbers.
typedef struct {
  Real *first;
  size_t step;
} Strided;

INLINE Strided skip(Strided numbers, size_t count) {
  return (Strided){numbers.first + count * numbers.step, numbers.step};
}

INLINE Vector number_at(bool is_shared, Strided numbers, size_t i) {
  return is_shared ? ((const Vector *)numbers.first)[i] : splat(numbers.first[i * numbers.step]);
}

INLINE const void *advance(bool is_shared, const void *x, size_t entries) {
  return (const char *)x + entries * (is_shared ? sizeof(Real) : sizeof(Vector));
}

INLINE Vector entry_of(bool is_shared, const void *x, size_t j) {
  return is_shared ? splat(((const Real *)x)[j]) : ((const Vector *)x)[j];
}

// Adds each of `sums` to its number. With a design of its own, a model's sum is spread over the lanes.
INLINE void add_sums(bool is_shared, const Vector *sums, const size_t *positions, int count, Strided numbers) {
  if (is_shared) {
    UNROLLED for (int i = 0; i < count; i++)((Vector *)numbers.first)[positions[i]] += sums[i];
    return;
  }
  UNROLLED for (int first = 0; first < count; first += LANES) {
    Vector some[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) some[i] = sums[first + i < count ? first + i : first];
    const Vector totals = totals_of(some);
    UNROLLED for (int i = 0; i < LANES; i++) if (first + i < count)
        numbers.first[positions[first + i] * numbers.step] += totals[i];
  }
}

// eta = offset + Xβ over the first `columns` columns, of which the scan column is the last of all.
INLINE void multiply(bool is_shared, Block block, int columns, Strided beta, const Vector *offset, Vector *eta) {
  const int of_x = columns < block.columns ? columns : block.columns;
  for (int i = 0; i < block.count; i += GROUP) {
    const void *x = advance(is_shared, block.x, (size_t)i * block.stride);
    Vector sums[GROUP];
    UNROLLED for (int g = 0; g < GROUP; g++) sums[g] = offset ? offset[i + g] : splat(0);
    for (int j = 0; j < of_x; j++) {
      const Vector coefficient = number_at(is_shared, beta, j);
      UNROLLED for (int g = 0; g < GROUP; g++) sums[g] +=
          entry_of(is_shared, x, (size_t)g * block.stride + j) * coefficient;
    }
    if (is_shared && columns > of_x)
      UNROLLED for (int g = 0; g < GROUP; g++) sums[g] += block.scan[i + g] * number_at(true, beta, of_x);
    UNROLLED for (int g = 0; g < GROUP; g++) eta[i + g] = sums[g];
  }
}

// The rows' weights and scores, and where their products go: the gradient [p], and then XᵀWX.
typedef struct {
  const Vector *weight, *score;
  Vector *weighted; // [BLOCK][PANEL]: W times the columns of a panel
  Strided sums;
  int columns;
} Products;

// The square on the diagonal for `height` columns from `first` on, and their part of the gradient.
INLINE void add_diagonal_square(bool is_shared, int height, Block block, Products products, int first) {
  Vector sums[PANEL * (PANEL + 3) / 2] = {0};
  const void *x = advance(is_shared, block.x, first);
  for (int i = 0; i < block.count; i++, x = advance(is_shared, x, block.stride)) {
    Vector *sum = sums;
    UNROLLED for (int j = 0; j < height; j++) {
      const Vector weighted = products.weight[i] * entry_of(is_shared, x, j);
      *sum++ += products.score[i] * entry_of(is_shared, x, j);
      UNROLLED for (int k = 0; k <= j; k++) *sum++ += weighted * entry_of(is_shared, x, k);
      products.weighted[i * PANEL + j] = weighted;
    }
  }
  size_t positions[PANEL * (PANEL + 3) / 2], *position = positions;
  UNROLLED for (int j = 0; j < height; j++) {
    *position++ = first + j;
    UNROLLED for (int k = 0; k <= j; k++) *position++ = products.columns + triangle(first + j) + first + k;
  }
  add_sums(is_shared, sums, positions, height * (height + 3) / 2, products.sums);
}

// The products of the weighted columns, which are those from `first` on, with `width` columns from `left` on.
INLINE void add_square(bool is_shared, int height, int width, Block block, Products products, int first, int left) {
  Vector sums[PANEL * PANEL] = {0};
  const void *x = advance(is_shared, block.x, left);
  const Vector *weighted = products.weighted;
  for (int i = 0; i < block.count; i++, x = advance(is_shared, x, block.stride), weighted += PANEL) {
    UNROLLED for (int k = 0; k < width; k++) {
      UNROLLED for (int j = 0; j < height; j++) sums[j * width + k] += weighted[j] * entry_of(is_shared, x, k);
    }
  }
  size_t positions[PANEL * PANEL];
  UNROLLED for (int j = 0; j < height; j++) {
    UNROLLED for (int k = 0; k < width; k++) positions[j * width + k] =
        products.columns + triangle(first + j) + left + k;
  }
  add_sums(is_shared, sums, positions, height * width, products.sums);
}

INLINE void add_panel(bool is_shared, int height, Block block, Products products, int first) {
  add_diagonal_square(is_shared, height, block, products, first);
  for (int left = 0; left < first; left += PANEL) add_square(is_shared, height, PANEL, block, products, first, left);
}

// The last row of XᵀWX and of the gradient, where each lane has its own last column.
static void add_scan_products(Block block, Products products) {
  Vector sums[2] = {0};
  for (int i = 0; i < block.count; i++) {
    const Vector weighted = products.weighted[i * PANEL] = products.weight[i] * block.scan[i];
    sums[0] += products.score[i] * block.scan[i];
    sums[1] += weighted * block.scan[i];
  }
  const int last = block.columns;
  add_sums(true, sums, (size_t[]){last, products.columns + triangle(last) + last}, 2, products.sums);
  int left = 0;
  for (; left + 7 <= last; left += 7) add_square(true, 1, 7, block, products, last, left);
  for (; left + 3 <= last; left += 3) add_square(true, 1, 3, block, products, last, left);
  for (; left < last; left++) add_square(true, 1, 1, block, products, last, left);
}

INLINE void add_products(bool is_shared, Block block, Products products) {
  int first = 0;
  for (; first + PANEL <= block.columns; first += PANEL) add_panel(is_shared, PANEL, block, products, first);
  if (block.columns - first == 1) add_panel(is_shared, 1, block, products, first);
  if (block.columns - first == 2) add_panel(is_shared, 2, block, products, first);
  if (PANEL > 3 && block.columns - first == 3) add_panel(is_shared, 3, block, products, first);
  if (is_shared && products.columns > block.columns) add_scan_products(block, products);
}
