import { factorise, invertFactor, invertPositive, solveFactored } from '../../../src/math/cholesky';

const range = (size) => Array.from({ length: size }, (_, j) => j);
const packed = (size, entry) => range(size).flatMap((j) => range(j + 1).map((k) => entry(j, k)));
const withoutSignedZeros = (values) => Array.from(values, (value) => value + 0);

// With A[j, k] = min(j, k) + 1 scaled by j + 1 and k + 1, row j of L is all j + 1, and L⁻¹ has two diagonals.
const entry = (j, k) => (Math.min(j, k) + 1) * (j + 1) * (k + 1);

describe.each([1, 3, 4, 5, 8, 11, 14])('order %i', (size) => {
  test.each([Array, Float64Array])('the factor, its inverse and a solve, in %p', (Type) => {
    const factor = factorise(Type.from(packed(size, entry)), size);
    expect([...factor]).toEqual(packed(size, (j) => j + 1));
    const inverse = packed(size, (j, k) => (k === j ? 1 / (j + 1) : k === j - 1 ? -1 / j : 0));
    invertFactor(factor, size).forEach((value, at) => expect(value).toBeCloseTo(inverse[at], 13));
    const b = range(size).map((j) => range(size).reduce((sum, k) => sum + entry(j, k) * (k - 2), 0));
    expect(withoutSignedZeros(solveFactored(factor, Type.from(b)))).toEqual(range(size).map((k) => k - 2));
  });

  test('a matrix times its inverse is the identity', () => {
    const inverse = invertPositive(range(size).map((j) => range(size).map((k) => entry(j, k))));
    for (const j of range(size)) {
      const row = range(size).map((k) => range(size).reduce((sum, m) => sum + entry(j, m) * inverse[m][k], 0));
      row.forEach((value, k) => expect(value).toBeCloseTo(Number(j === k), 10));
    }
  });
});

test('a repeated column is passed over, and leaves no inverse', () => {
  const repeated = (j, k) => Math.min(j - (j > 1), k - (k > 1)) + 1;
  expect(factorise(packed(9, repeated), 9)).toEqual(packed(9, (_, k) => Number(k !== 2)));
  const inverse = invertPositive(range(9).map((j) => range(9).map((k) => repeated(j, k))));
  expect(inverse.flat()).toEqual(new Array(81).fill(NaN));
});
