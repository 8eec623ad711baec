// The machine's vector, of float32 or float64 as BITS says. Code on it is the same text for both, and for every width.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef VECTOR_BYTES
#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#define X86(name) _mm512_##name
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#define X86(name) _mm256_##name
#elif defined(__SSE2__)
#define VECTOR_BYTES 16
#define X86(name) _mm_##name
#else
#define VECTOR_BYTES 16
#endif
#endif

#if BITS == 32
typedef float Real;
typedef int32_t Signed;
typedef uint32_t Unsigned;
#define BY_PRECISION(float32, float64) float32
#else
typedef double Real;
typedef int64_t Signed;
typedef uint64_t Unsigned;
#define BY_PRECISION(float32, float64) float64
#endif

#define LANES (8 * VECTOR_BYTES / BITS)
#define FRACTION_BITS BY_PRECISION(23, 52)
#define EPSILON BY_PRECISION(0x1p-23f, 0x1p-52)
#define INFINITE ((Real)__builtin_inf())
#define NOT_A_NUMBER ((Real)__builtin_nan(""))

typedef Real Vector __attribute__((vector_size(VECTOR_BYTES)));
typedef Unsigned Bits __attribute__((vector_size(VECTOR_BYTES)));

// What a comparison gives: all ones in the lanes where it holds.
typedef Signed Mask __attribute__((vector_size(VECTOR_BYTES)));

#define INLINE static inline __attribute__((always_inline))
// Such a function takes vectors by address. JavaScriptCore, in Bun 1.3, loses the upper lanes of a vector argument when
// a call moves from its interpreter to compiled code.
#define OUT_OF_LINE static __attribute__((noinline))
// Given a count, Clang unrolls a loop before inlining makes its length known, and its sums then miss the registers.
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif

// f(0, argument), f(1, argument) and so on, for each lane.
#define LANES_2(f, first, argument) f(first, argument), f(first + 1, argument)
#define LANES_4(f, first, argument) LANES_2(f, first, argument), LANES_2(f, first + 2, argument)
#define LANES_8(f, first, argument) LANES_4(f, first, argument), LANES_4(f, first + 4, argument)
#define LANES_16(f, first, argument) LANES_8(f, first, argument), LANES_8(f, first + 8, argument)
#if LANES == 2
#define EACH_LANE(f, argument) LANES_2(f, 0, argument)
#elif LANES == 4
#define EACH_LANE(f, argument) LANES_4(f, 0, argument)
#elif LANES == 8
#define EACH_LANE(f, argument) LANES_8(f, 0, argument)
#else
#define EACH_LANE(f, argument) LANES_16(f, 0, argument)
#endif

#define SAME(lane, value) value
INLINE Vector splat(Real value) { return (Vector){EACH_LANE(SAME, value)}; }

INLINE Vector choose(Mask mask, Vector yes, Vector no) { return (Vector)((mask & (Mask)yes) | (~mask & (Mask)no)); }

INLINE Vector zero_unless(Mask mask, Vector value) { return (Vector)(mask & (Mask)value); }

INLINE Vector absolute(Vector value) { return (Vector)((Bits)value & ~(Bits)splat(-(Real)0)); }

INLINE bool any(Mask mask) {
  Signed all = 0;
  for (int lane = 0; lane < LANES; lane++) all |= mask[lane];
  return all != 0;
}

// `lesser` and `greater` give their second argument if either is NaN.
#if defined(X86)
#include <immintrin.h>
INLINE Vector lesser(Vector a, Vector b) { return BY_PRECISION(X86(min_ps), X86(min_pd))(a, b); }
INLINE Vector greater(Vector a, Vector b) { return BY_PRECISION(X86(max_ps), X86(max_pd))(a, b); }
#elif defined(__wasm__)
INLINE Vector lesser(Vector a, Vector b) {
  return BY_PRECISION(__builtin_wasm_pmin_f32x4, __builtin_wasm_pmin_f64x2)(b, a);
}
INLINE Vector greater(Vector a, Vector b) {
  return BY_PRECISION(__builtin_wasm_pmax_f32x4, __builtin_wasm_pmax_f64x2)(b, a);
}
#else
INLINE Vector lesser(Vector a, Vector b) { return choose(a < b, a, b); }
INLINE Vector greater(Vector a, Vector b) { return choose(a > b, a, b); }
#endif

#define ROOT_OF(lane, value) BY_PRECISION(__builtin_sqrtf, __builtin_sqrt)(value[lane])
INLINE Vector square_root(Vector value) { return (Vector){EACH_LANE(ROOT_OF, value)}; }

INLINE Mask is_finite(Vector value) { return absolute(value) < INFINITE; }

#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Mask){__VA_ARGS__})
#endif

// Adds the lanes that lie `distance` apart. The sums of a take the lower lane of each pair, and those of b the upper.
#define LOWER(lane, distance) (((lane) & (distance) ? LANES + (lane) - (distance) : (lane)) % (2 * LANES))
#define UPPER(lane, distance) ((LOWER(lane, distance) + (distance)) % (2 * LANES))
#define FOLD(a, b, distance) (SHUFFLE(a, b, EACH_LANE(LOWER, distance)) + SHUFFLE(a, b, EACH_LANE(UPPER, distance)))
#define FOLD_PAIRS(vectors, distance)                                                                                  \
  UNROLLED for (int i = 0; i < LANES / (2 * distance); i++) vectors[i] =                                               \
      FOLD(vectors[2 * i], vectors[2 * i + 1], distance)

// Lane i of the result is the total of vectors[i], which are overwritten. It costs less than two totals taken singly.
INLINE Vector totals_of(Vector vectors[LANES]) {
  FOLD_PAIRS(vectors, 1);
  FOLD_PAIRS(vectors, 2);
  FOLD_PAIRS(vectors, 4);
  FOLD_PAIRS(vectors, 8);
  return vectors[0];
}

#define EXCHANGE_PAIRS(vectors, distance)                                                                              \
  UNROLLED for (int i = 0; i + distance < LANES; i++) {                                                                \
    if (i & distance) continue;                                                                                        \
    const Vector a = vectors[i], b = vectors[i + distance];                                                            \
    vectors[i] = SHUFFLE(a, b, EACH_LANE(LOWER, distance));                                                            \
    vectors[i + distance] = SHUFFLE(a, b, EACH_LANE(UPPER, distance));                                                 \
  }

// Lane j of vectors[i] changes places with lane i of vectors[j].
INLINE void transpose(Vector vectors[LANES]) {
  EXCHANGE_PAIRS(vectors, 1);
  EXCHANGE_PAIRS(vectors, 2);
  EXCHANGE_PAIRS(vectors, 4);
  EXCHANGE_PAIRS(vectors, 8);
}

INLINE Real total_of(Vector value) {
  Real total = value[0];
  for (int lane = 1; lane < LANES; lane++) total += value[lane];
  return total;
}

INLINE Real least_of(Vector value) {
  Real least = value[0];
  for (int lane = 1; lane < LANES; lane++) least = value[lane] < least ? value[lane] : least;
  return least;
}

INLINE Real most_of(Vector value) { return -least_of(-value); }

static inline Vector dot(const Vector *a, const Vector *b, int count) {
  Vector sum = splat(0);
  for (int j = 0; j < count; j++) sum += a[j] * b[j];
  return sum;
}
