// Xβ, XᵀWX and Xᵀ(score) over a block of rows. `is_shared` is a constant wherever these are inlined, so one text gives
// the loops of both layouts.
#pragma once

#include "passes/interpreter.h"

// XᵀWX is summed for a panel of so many columns at a time, in rectangles whose entries all stay in registers. Their
// width depends on their height. V8 keeps every operand in a register too.
#if defined(__aarch64__) || VECTOR_BYTES == 64
#define PANEL 4
#define WIDEST(height) (height < 4 ? 8 : 4)
#elif defined(__wasm__)
#define PANEL 2
#define WIDEST(height) (height < 2 ? 6 : 4)
#else
#define PANEL 3
#define WIDEST(height) (height < 2 ? 9 : height < 3 ? 6 : 3)
#endif
#define MOST_SUMS 24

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

// η for `count` rows from `first` on, which are enough to keep the multipliers busy.
INLINE void multiply_rows(bool is_shared, int count, Block block, int first, int columns, Strided beta,
                          const Vector *offset, Vector *eta) {
  const int of_x = columns < block.columns ? columns : block.columns;
  const void *x[8];
  Vector sums[8];
  UNROLLED for (int i = 0; i < count; i++) {
    x[i] = advance(is_shared, block.x, (size_t)(first + i) * block.stride);
    sums[i] = offset ? offset[first + i] : splat(0);
  }
  if (is_shared && columns > of_x)
    UNROLLED for (int i = 0; i < count; i++) sums[i] += block.scan[first + i] * number_at(true, beta, of_x);
  int j = 0;
  for (; j + 2 <= of_x; j += 2, beta = skip(beta, 2)) {
    const Vector left = number_at(is_shared, beta, 0), right = number_at(is_shared, beta, 1);
    UNROLLED for (int i = 0; i < count; i++) {
      const void *pair = advance(is_shared, x[i], j);
      sums[i] = sums[i] + entry_of(is_shared, pair, 0) * left + entry_of(is_shared, pair, 1) * right;
    }
  }
  if (j < of_x)
    UNROLLED for (int i = 0; i < count; i++) sums[i] += entry_of(is_shared, x[i], j) * number_at(is_shared, beta, 0);
  UNROLLED for (int i = 0; i < count; i++) eta[first + i] = sums[i];
}

// eta = offset + Xβ over the first `columns` columns, of which the scan column is the last of all.
INLINE void multiply(bool is_shared, Block block, int columns, Strided beta, const Vector *offset, Vector *eta) {
  int first = 0;
  if (GROUP < 4)
    for (; first + 6 <= block.count; first += 6) multiply_rows(is_shared, 6, block, first, columns, beta, offset, eta);
  for (; first < block.count; first += GROUP) multiply_rows(is_shared, GROUP, block, first, columns, beta, offset, eta);
}

// The rows' weights and scores, and where their products go: the gradient [p], and then XᵀWX.
typedef struct {
  const Vector *weight, *score;
  Vector *weighted; // [BLOCK][PANEL]: W times the columns of a panel
  Strided sums;
  int columns;
  Prefetch *prefetch;
} Products;

// The square on the diagonal for `height` columns from `first` on, and their part of the gradient.
INLINE void add_diagonal_square(bool is_shared, int height, Block block, Products products, int first) {
  prefetch_some(products.prefetch);
  Vector sums[PANEL * (PANEL + 3) / 2] = {0};
  const void *x = advance(is_shared, block.x, first);
  const Vector *weight = products.weight, *score = products.score, *end = weight + block.count;
  for (Vector *weighted = products.weighted; weight < end; weight++, score++, weighted += PANEL) {
    const Vector own_weight = *weight, own_score = *score;
    Vector entries[PANEL], *sum = sums;
    UNROLLED for (int j = 0; j < height; j++) entries[j] = entry_of(is_shared, x, j);
    UNROLLED for (int j = 0; j < height; j++) {
      const Vector product = weighted[j] = own_weight * entries[j];
      *sum++ += own_score * entries[j];
      UNROLLED for (int k = 0; k <= j; k++) *sum++ += product * entries[k];
    }
    x = advance(is_shared, x, block.stride);
  }
  size_t positions[PANEL * (PANEL + 3) / 2], *position = positions;
  UNROLLED for (int j = 0; j < height; j++) {
    *position++ = first + j;
    UNROLLED for (int k = 0; k <= j; k++) *position++ = products.columns + triangle(first + j) + first + k;
  }
  add_sums(is_shared, sums, positions, height * (height + 3) / 2, products.sums);
}

// The products of the weighted columns, which are those from `first` on, with `width` columns from `left` on.
INLINE void add_rectangle(bool is_shared, int height, int width, Block block, Products products, int first, int left) {
  prefetch_some(products.prefetch);
  Vector sums[MOST_SUMS];
  UNROLLED for (int i = 0; i < height * width; i++) sums[i] = splat(0);
  const void *x = advance(is_shared, block.x, left);
  const Vector *weighted = products.weighted, *end = weighted + block.count * PANEL;
  for (; weighted < end; weighted += PANEL, x = advance(is_shared, x, block.stride)) {
    UNROLLED for (int k = 0; k < width; k++) {
      UNROLLED for (int j = 0; j < height; j++) sums[j * width + k] += weighted[j] * entry_of(is_shared, x, k);
    }
  }
  size_t positions[MOST_SUMS];
  UNROLLED for (int j = 0; j < height; j++) {
    UNROLLED for (int k = 0; k < width; k++) positions[j * width + k] =
        products.columns + triangle(first + j) + left + k;
  }
  add_sums(is_shared, sums, positions, height * width, products.sums);
}

// The products of the weighted columns with all the columns before them, where `first` is a multiple of `unit`.
INLINE void add_rectangles(bool is_shared, int height, int unit, Block block, Products products, int first) {
  const int widest = WIDEST(height);
  int left = 0;
  for (; left + widest <= first; left += widest) add_rectangle(is_shared, height, widest, block, products, first, left);
    // Each width is spelt out, since Clang will not unroll a loop over them.
#define ADD_REST(width, unused)                                                                                        \
  (width < widest && (width) % unit == 0 && first - left == width                                                      \
       ? add_rectangle(is_shared, height, width, block, products, first, left)                                         \
       : (void)0)
  LANES_8(ADD_REST, 1, 0);
}

INLINE void add_panel(bool is_shared, int height, Block block, Products products, int first) {
  add_diagonal_square(is_shared, height, block, products, first);
  add_rectangles(is_shared, height, PANEL, block, products, first);
}

// The last row of XᵀWX and of the gradient, where each lane has its own last column.
OUT_OF_LINE void add_scan_products(Block block, Products products) {
  Vector sums[2] = {0};
  for (int i = 0; i < block.count; i++) {
    const Vector weighted = products.weighted[i * PANEL] = products.weight[i] * block.scan[i];
    sums[0] += products.score[i] * block.scan[i];
    sums[1] += weighted * block.scan[i];
  }
  const int last = block.columns;
  add_sums(true, sums, (size_t[]){last, products.columns + triangle(last) + last}, 2, products.sums);
  add_rectangles(true, 1, 1, block, products, last);
}

// The gradient alone, with the same bits as it has beside XᵀWX. The last few columns are padded with the last of all.
INLINE void add_gradient(bool is_shared, Block block, Products products) {
  enum { WIDTH = 8 };
  for (int left = 0; left < block.columns; left += WIDTH) {
    prefetch_some(products.prefetch);
    const int width = block.columns - left < WIDTH ? block.columns - left : WIDTH;
    Vector sums[WIDTH] = {0};
    const void *x = advance(is_shared, block.x, left);
    for (int i = 0; i < block.count; i++, x = advance(is_shared, x, block.stride))
      UNROLLED for (int k = 0; k < WIDTH; k++) sums[k] +=
          products.score[i] * entry_of(is_shared, x, k < width ? k : width - 1);
    UNROLLED for (int k = 0; k < WIDTH; k++) {
      if (k < width) add_sums(is_shared, sums + k, (size_t[]){left + k}, 1, products.sums);
    }
  }
  if (!is_shared || products.columns == block.columns) return;
  Vector sum = splat(0);
  for (int i = 0; i < block.count; i++) sum += products.score[i] * block.scan[i];
  add_sums(true, &sum, (size_t[]){block.columns}, 1, products.sums);
}

INLINE void add_products(bool is_shared, Block block, Products products) {
  int first = 0;
  for (; first + PANEL <= block.columns; first += PANEL) add_panel(is_shared, PANEL, block, products, first);
  if (block.columns - first == 1) add_panel(is_shared, 1, block, products, first);
  if (PANEL > 2 && block.columns - first == 2) add_panel(is_shared, 2, block, products, first);
  if (PANEL > 3 && block.columns - first == 3) add_panel(is_shared, 3, block, products, first);
  if (is_shared && products.columns > block.columns) add_scan_products(block, products);
}
