import { findPeak, refinePeak } from '../../../src/math/peak';

// A gamma log-density in log x: skewed, with its peak at `top`, where its curvature is −scale.
function hill(top, scale) {
  const heightAt = async (at) => {
    heightAt.calls++;
    return scale * (at - top - Math.exp(at - top));
  };
  return Object.assign(heightAt, { calls: 0 });
}

test.each([-9, 0.3, 2.5, 14])('findPeak finds a peak at %d, with its curvature and skew', async (top) => {
  const { at, curvature, skew } = await findPeak(hill(top, 40), 2.5, [-14, 25], 0.02);
  expect(Math.abs(at - top)).toBeLessThan(5e-4);
  expect(Math.abs(curvature / -40 - 1)).toBeLessThan(0.03);
  expect(Math.abs(skew - 1)).toBeLessThan(0.3);
});

test('findPeak stops at the end of its range when the function only rises', async () => {
  expect(await findPeak(async (at) => -Math.exp(-at), 2.5, [-14, 25], 0.02)).toMatchObject({ at: 25, curvature: NaN });
});

describe('refinePeak', () => {
  const rough = { at: 3, curvature: -120, skew: 0.95 };

  test.each([
    [3, 3],
    [2.96, 3],
    [3.15, 3],
    [2.8, 3],
    [3.6, 6],
  ])('finds a peak at %d in %i evaluations', async (top, calls) => {
    const heightAt = hill(top, 110);
    const { at, curvature } = await refinePeak(heightAt, rough, 0.05);
    expect(Math.abs(at - top)).toBeLessThan(5e-4);
    expect(Math.abs(curvature / -110 - 1)).toBeLessThan(0.02);
    expect(heightAt.calls).toBeLessThanOrEqual(calls);
  });

  test('gives up when the rough idea misleads', async () => {
    expect(await refinePeak(hill(0.5, 400), rough, 0.05)).toBeUndefined();
    expect(await refinePeak(async (at) => (at - 2.9) ** 2, rough, 0.05)).toBeUndefined();
  });
});
