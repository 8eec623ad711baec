// Reads the caller's arrays, of any type, in place.
#pragma once

#include "rows/rows.h"

INLINE double read_as(Type type, const void *data, size_t i) {
  switch (type) {
    case INT8: return ((const int8_t *)data)[i];
    case INT16: return ((const int16_t *)data)[i];
    case UINT16: return ((const uint16_t *)data)[i];
    case INT32: return ((const int32_t *)data)[i];
    case UINT32: return ((const uint32_t *)data)[i];
    case FLOAT32: return ((const float *)data)[i];
    case FLOAT64: return ((const double *)data)[i];
    default: return ((const uint8_t *)data)[i];
  }
}

static inline double read_number(const Field *field, size_t i) { return read_as(field->type, field->data, i); }

static inline double number_of_model(const Field *field, int model) {
  return read_number(field, field->is_per_model ? model : 0);
}

INLINE size_t size_of(Type type) { return type == FLOAT64 ? 8 : type >= INT32 ? 4 : type >= INT16 ? 2 : 1; }

// The `count` entries of a field from `first` on.
static inline Prefetch prefetch_of(const Field *field, size_t first, size_t count) {
  const char *next = (const char *)field->data + first * size_of(field->type);
  return (Prefetch){next, next + count * size_of(field->type)};
}

// Rows of a matrix [any, width] that starts at `base`, LANES at a time.
typedef struct {
  size_t base;
  const int32_t *rows; // [count][LANES]
  int count, width;
} Selection;

typedef double Unaligned __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(double))));

#define READ_LANE(lane, j) read_as(type, rows[lane] + at, j)
INLINE Mask gather_as(Type type, const void *data, Selection from, Vector *to, int stride) {
  const size_t size = size_of(type), row_bytes = from.width * size;
  const char *base = (const char *)data + from.base * size;
  Mask is_missing = {0};
  for (const int32_t *list = from.rows, *end = list + from.count * LANES; list < end; list += LANES, to += stride) {
    const char *rows[LANES];
    UNROLLED for (int lane = 0; lane < LANES; lane++) rows[lane] = base + (uint32_t)list[lane] * row_bytes;
    Vector *next = to;
    size_t at = 0;
    // Float64 is most of the input. With many lanes it goes a square at a time, which takes far fewer
    // instructions than filling them singly. The rest goes two columns at a time.
    for (; type == FLOAT64 && LANES >= 8 && at + sizeof(Vector) <= row_bytes; at += sizeof(Vector)) {
      Vector square[LANES];
      UNROLLED for (int lane = 0; lane < LANES; lane++) square[lane] = *(const Unaligned *)(rows[lane] + at);
      transpose(square);
      Vector sum = splat(0);
      UNROLLED for (int j = 0; j < LANES; j++) sum += absolute(*next++ = square[j]);
      is_missing |= sum != sum;
    }
    for (; type == FLOAT64 && at + size < row_bytes; at += 2 * size, next += 2) {
      const Vector left = {EACH_LANE(READ_LANE, 0)}, right = {EACH_LANE(READ_LANE, 1)};
      next[0] = left, next[1] = right;
      is_missing |= (left != left) | (right != right);
    }
    for (; at < row_bytes; at += size) {
      const Vector values = *next++ = (Vector){EACH_LANE(READ_LANE, 0)};
      if (type >= FLOAT32) is_missing |= values != values;
    }
  }
  return is_missing;
}

// Transposes the rows into `to` [count][stride], so that each takes a lane. Returns whether a value is missing.
OUT_OF_LINE bool gather(const Field *field, Selection from, Vector *to, int stride) {
  switch (field->type) {
    case INT8: return any(gather_as(INT8, field->data, from, to, stride));
    case INT16: return any(gather_as(INT16, field->data, from, to, stride));
    case UINT16: return any(gather_as(UINT16, field->data, from, to, stride));
    case INT32: return any(gather_as(INT32, field->data, from, to, stride));
    case UINT32: return any(gather_as(UINT32, field->data, from, to, stride));
    case FLOAT32: return any(gather_as(FLOAT32, field->data, from, to, stride));
    case FLOAT64: return any(gather_as(FLOAT64, field->data, from, to, stride));
    default: return any(gather_as(UINT8, field->data, from, to, stride));
  }
}

typedef float HalfVector __attribute__((vector_size(VECTOR_BYTES / 2)));

// Writes `values` as one half of the float32 vector `floats[i]`.
INLINE void narrow(Vector values, void *floats, size_t i, int half) {
  ((HalfVector *)floats)[2 * i + half] = __builtin_convertvector(values, HalfVector);
}
