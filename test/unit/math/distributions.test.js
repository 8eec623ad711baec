import { chiSquaredTail, fTail } from '../../../src/math/distributions';

const SIZES = [1e-6, 0.1, 1, 2.5, 9, 60, 600];

// With an even number of degrees of freedom, the tail is a Poisson sum.
test.each([2, 4, 30, 200])('the χ² tail on %d degrees of freedom', (df) => {
  for (const x of SIZES) {
    let sum = 0;
    for (let k = 0, term = Math.exp(-x / 2); k < df / 2; term *= x / 2 / ++k) sum += term;
    expect(chiSquaredTail(x, df) / sum).toBeCloseTo(1, 11);
  }
});

// With 2 above, the tail is (1 + 2x/df)^(−df/2). With 2 below, it is one less the same in 1/x.
test.each([1, 7, 1e3, 1e9])('the F tail on 2 and %d degrees of freedom, either way round', (df) => {
  const logTail = (x) => (-df / 2) * Math.log1p((2 * x) / df);
  for (const x of SIZES) {
    expect(fTail(x, 2, df) / Math.exp(logTail(x))).toBeCloseTo(1, 11);
    expect(fTail(x, df, 2) / -Math.expm1(logTail(1 / x))).toBeCloseTo(1, 10);
  }
});
