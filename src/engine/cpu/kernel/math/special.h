// The functions that only some families need.
#pragma once

#include "math/elementary.h"

#define PI 3.141592653589793

// tan x, as sin r/cos r or −cos r/sin r with x = k·π/2 + r. It loses digits past |x| of a million.
OUT_OF_LINE Vector tangent_at(const Vector *x_at) {
  const Vector x = *x_at;
  const Vector rounded = x * (Real)(2 / PI) + ROUNDER, k = rounded - ROUNDER;
  const Vector r =
      x - k * (Real)1.5707963267341256 - k * (Real)6.077100506303966e-11 - k * (Real)2.0222662487959506e-21;
  Vector sine = splat(1), cosine = splat(1);
  UNROLLED for (int n = 18; n > 0; n -= 2) {
    sine = 1 - sine * r * r * (Real)(1. / (n * (n + 1)));
    cosine = 1 - cosine * r * r * (Real)(1. / (n * (n - 1)));
  }
  const Mask is_odd = (Mask)(0 - ((Bits)rounded & 1));
  return choose(is_odd, -cosine, sine * r) / choose(is_odd, sine * r, cosine);
}
INLINE Vector tangent(Vector x) { return tangent_at(&x); }

// atan x, from the nearest of 0, π/4 and π/2, by the series.
INLINE Vector arctangent(Vector x) {
  static const Real series[] = {1,        -1. / 3,  1. / 5,   -1. / 7,  1. / 9,   -1. / 11, 1. / 13,
                                -1. / 15, 1. / 17,  -1. / 19, 1. / 21,  -1. / 23, 1. / 25,  -1. / 27,
                                1. / 29,  -1. / 31, 1. / 33,  -1. / 35, 1. / 37,  -1. / 39};
  const Vector size = absolute(x);
  const Mask is_small = size<(Real)0.41421356, is_large = size>(Real) 2.41421356;
  const Vector r = choose(is_small, size, choose(is_large, splat(-1), size - 1)) /
                   choose(is_small, splat(1), choose(is_large, size, size + 1));
  const Vector nearest = zero_unless(~is_small, choose(is_large, splat(PI / 2), splat(PI / 4)));
  const Vector angle = nearest + r * polynomial(r * r, series, BY_PRECISION(9, 20));
  return choose(x < 0, -angle, angle);
}

enum { SERIES_FROM = 12 };

// log x! − (x·log x − x). Stirling's series needs a large argument, so a small x is raised by x! = (x + k)!/((x + 1)…(x
// + k)).
OUT_OF_LINE Vector stirling_remainder_at(const Vector *x_at) {
  const Vector x = *x_at;
  static const Real series[] = {1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360};
  const Mask is_small = (x > 0) & (x < (Real)SERIES_FROM);
  const Vector z = choose(is_small, x + (Real)SERIES_FROM, x), inverse = 1 / z;
  const Vector log_z = any(~is_ordinary(z) & (z != 0)) ? full_log(z, splat(1)) : quick_log(z, 0, splat(1));
  Vector remainder = (log_z + (Real)1.8378770664093453) / 2 + polynomial(inverse * inverse, series, 6) * inverse;
  if (any(is_small)) {
    Vector rising = x + 1;
    UNROLLED for (int k = 2; k <= SERIES_FROM; k++) rising *= x + (Real)k;
    const Vector x_log_x = x * quick_log(greater(x, splat(LEAST_ORDINARY)), 0, splat(1));
    remainder += zero_unless(is_small, z * log_z - x_log_x - (Real)SERIES_FROM - quick_log(rising, 0, splat(1)));
  }
  return zero_unless(x != 0, remainder);
}
INLINE Vector stirling_remainder(Vector x) { return stirling_remainder_at(&x); }

// Most of its arguments are counts, which are looked up.
enum { TABLE_SIZE = 1024 };
static Vector stirling_table[TABLE_SIZE / LANES];

#define COUNT_FROM(lane, first) (Real)(first + lane)
static void fill_stirling_table(void) {
  for (int i = 0; i < TABLE_SIZE / LANES; i++)
    stirling_table[i] = stirling_remainder((Vector){EACH_LANE(COUNT_FROM, i * LANES)});
}

#define LOOK_UP(lane, counts) ((const Real *)stirling_table)[counts[lane] % TABLE_SIZE]
static void stirling_remainders(Vector *results, const Vector *x, int count) {
  Mask is_other = {0}, is_above_one = {0};
  for (int i = 0; i < count; i++) {
    is_other |= x[i] != greater(splat(0), lesser(splat(TABLE_SIZE - 1), (x[i] + ROUNDER) - ROUNDER));
    is_above_one |= x[i] > 1;
  }
  if (any(is_other)) {
    for (int i = 0; i < count; i++) results[i] = stirling_remainder(x[i]);
  } else if (any(is_above_one)) {
    for (int i = 0; i < count; i++) {
      const Bits counts = (Bits)(x[i] + ROUNDER);
      results[i] = (Vector){EACH_LANE(LOOK_UP, counts)};
    }
  } else {
    for (int i = 0; i < count; i++) results[i] = x[i] * stirling_table[0][1];
  }
}
