import { allocateFits, copyFits, FIT_FIELDS, storeFit } from '../../../src/problem/fits';

const FIELDS = Object.entries(FIT_FIELDS).filter(([name]) => name !== 'status' && name !== 'engine');

test.each(FIELDS)('%s is stored and copied, and is missing for the other models', (name, { width, missing }) => {
  const count = width?.(2) ?? 1;
  const [ones, none] = [new Array(count).fill(1), new Array(count).fill(missing)];
  const fit = { status: 'converged', coefficients: [0, 0], root: [0, 0, 0], [name]: width ? ones : 1 };
  const [part, fits] = [allocateFits(2, 2), allocateFits(3, 2)];
  storeFit(part, 1, 'simd', fit);
  copyFits(fits, [0, 2], part);
  expect([...fits[name]]).toEqual([...none, ...none, ...ones]);
});
