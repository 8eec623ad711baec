// exp and log, to a unit or two in the last place. Each has a quick form for ordinary arguments, and a full one that
// gives the same bits for those.
#pragma once

#include "math/vector.h"

#define LOG_2 ((Real)0.6931471805599453)

// Adding this rounds a number to an integer, and leaves the integer in the low bits.
#define ROUNDER BY_PRECISION(0x1.8p23f, 0x1.8p52)

enum { MOST_TERMS = 20 };

// c₀ + c₁x + c₂x² + …, by Estrin's scheme: terms are joined in pairs, and then the pairs, so that few ops wait for
// others.
INLINE Vector polynomial(Vector x, const Real *coefficients, int terms) {
  Vector parts[MOST_TERMS];
  UNROLLED for (int k = 0; k < terms; k++) parts[k] = splat(coefficients[k]);
  UNROLLED for (int round = 0; round < 5; round++, x *= x) {
    const int width = 1 << round;
    UNROLLED for (int k = 0; k < terms - width; k += 2 * width) parts[k] += parts[k + width] * x;
  }
  return parts[0];
}

// Within this, 2ᵏ is a normal number.
#define LARGEST_EXPONENT BY_PRECISION(87.0f, 708.0)

// Each function is a reduction and then a series. Over many rows they are two loops, because the processor overlaps the
// rounds of a short loop and stalls on a long chain.
typedef struct {
  Vector small; // what the series takes
  Vector whole; // what it is scaled by, or added to
} Reduced;

// eˣ = 2ᵏeʳ, with x = k·log 2 + r.
INLINE Reduced reduce_exp(Vector x) {
  const Vector rounded = x * (Real)1.4426950408889634 + ROUNDER, k = rounded - ROUNDER;
  const Vector r = BY_PRECISION(x - k * LOG_2, x - k * 0.6931471803691238 - k * 1.9082149292705877e-10);
  return (Reduced){r, (Vector)(((Bits)rounded << FRACTION_BITS) + (Bits)splat(1))};
}

// eˣ − less.
INLINE Vector finish_exp(Reduced x, Real less) {
  static const Real series[] = {1. / 2,     1. / 6,      1. / 24,      1. / 120,      1. / 720,      1. / 5040,
                                1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600};
  return (polynomial(x.small, series, BY_PRECISION(5, 11)) * (x.small * x.small) + x.small) * x.whole +
         (x.whole - less);
}

INLINE Vector quick_exp(Vector x, Real less) { return finish_exp(reduce_exp(x), less); }

INLINE Mask is_far(Vector x) { return absolute(x) > LARGEST_EXPONENT; }

OUT_OF_LINE Vector full_exp_at(const Vector *x_at, Real less) {
  const Vector x = *x_at;
  const Vector root = quick_exp(greater(splat(-LARGEST_EXPONENT), lesser(splat(LARGEST_EXPONENT), x / 2)), 0);
  return choose(is_far(x), root * root - less, quick_exp(x, less));
}
INLINE Vector full_exp(Vector x, Real less) { return full_exp_at(&x, less); }

// log(a/b) = k·log 2 + 2·atanh(s), where b·2ᵏ is near a and s = (a − b·2ᵏ)/(a + b·2ᵏ). The difference is exact, so the
// result keeps its digits where a ≈ b. Here a is x + more, which need not be rounded either.
INLINE Reduced reduce_log(Vector x, Real more, Vector b) {
  const Unsigned one = 1, sign = one << (BITS - 1);
  const Bits gap = (Bits)(more ? x + more : x) - (Bits)b + (one << (FRACTION_BITS - 1));
  const Vector near = (Vector)((Bits)b + (gap & ~((one << FRACTION_BITS) - 1)));
  const Vector k =
      (Vector)(((gap ^ sign) >> FRACTION_BITS) + (Bits)splat(ROUNDER)) - (ROUNDER + (sign >> FRACTION_BITS));
  return (Reduced){more ? (x + (more - near)) / (x + (more + near)) : (x - near) / (x + near), k * LOG_2};
}

INLINE Vector finish_log(Reduced x) {
  static const Real series[] = {2,       2. / 3,  2. / 5,  2. / 7,  2. / 9, 2. / 11,
                                2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21};
  return polynomial(x.small * x.small, series, BY_PRECISION(5, 11)) * x.small + x.whole;
}

INLINE Vector quick_log(Vector x, Real more, Vector b) { return finish_log(reduce_log(x, more, b)); }

#define LEAST_ORDINARY BY_PRECISION(0x1p-120f, 0x1p-1000)

INLINE Mask is_ordinary(Vector x) { return (x >= LEAST_ORDINARY) & (x <= 1 / LEAST_ORDINARY); }

// Brings |x| among the ordinary numbers, and returns the logarithm of what it was divided by. That is infinite for 0
// and ∞.
INLINE Vector make_ordinary(Vector *x) {
  const Vector size = absolute(*x);
  const Mask is_small = size < LEAST_ORDINARY, is_limit = (size == 0) | ~is_finite(size);
  const Vector shift = choose(is_limit, size + INFINITE, splat(80 * LOG_2));
  *x = choose(is_ordinary(size), size,
              choose(is_limit, splat(1), size * choose(is_small, splat(0x1p80), splat(0x1p-80))));
  return zero_unless(~is_ordinary(size), choose(is_small, -shift, shift));
}

OUT_OF_LINE Vector full_log_at(const Vector *a_at, const Vector *b_at) {
  Vector a = *a_at;
  Vector b = *b_at;
  const Mask is_negative = ((a < 0) & (b > 0)) | ((a > 0) & (b < 0));
  const Vector shift = make_ordinary(&a) - make_ordinary(&b);
  return choose(is_negative, splat(NOT_A_NUMBER), quick_log(a, 0, b) + shift);
}
INLINE Vector full_log(Vector a, Vector b) { return full_log_at(&a, &b); }

// results = exp(sign·x) − less, for `count` vectors. `room` holds as many.
INLINE void exponentials(Vector *results, Real sign, const Vector *x, Real less, int count, Vector *room) {
  Vector largest = splat(0);
  for (int i = 0; i < count; i++) {
    const Reduced reduced = reduce_exp(sign * x[i]);
    largest = greater(absolute(x[i]), largest);
    room[i] = reduced.small, results[i] = reduced.whole;
  }
  for (int i = 0; i < count; i++) results[i] = finish_exp((Reduced){room[i], results[i]}, less);
  if (!any(is_far(largest))) return;
  for (int i = 0; i < count; i++)
    if (any(is_far(x[i]))) results[i] = choose(is_far(x[i]), full_exp(sign * x[i], less), results[i]);
}

// results = log((x + more)/b), for `count` vectors. b is 1 if it is NULL.
INLINE void logarithms(Vector *results, const Vector *x, Real more, const Vector *b, int count, Vector *room) {
  Vector least = splat(1), sum = splat(1);
  for (int i = 0; i < count; i++) {
    const Reduced reduced = reduce_log(x[i], more, b ? b[i] : splat(1));
    least = lesser(b ? lesser(x[i], b[i]) : x[i], least);
    sum += b ? x[i] + b[i] : more ? x[i] + more : x[i];
    room[i] = reduced.small, results[i] = reduced.whole;
  }
  for (int i = 0; i < count; i++) results[i] = finish_log((Reduced){room[i], results[i]});
  if (!any(~(is_ordinary(least + more) & is_ordinary(sum)))) return;
  for (int i = 0; i < count; i++) {
    const Vector above = x[i] + more, below = b ? b[i] : splat(1);
    const Mask is_rare = ~(is_ordinary(above) & is_ordinary(below));
    if (any(is_rare)) results[i] = choose(is_rare, full_log(above, below), results[i]);
  }
}
