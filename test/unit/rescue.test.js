import { fit, gaussian, inverseGaussian, tweedie } from '../../src';

const twoGroups = [0, 0, 0, 1, 1, 1].map((g) => [1, g]);

test('a Gaussian group with a negative mean has no finite maximum under the log link', async () => {
  const model = await fit({ x: twoGroups, y: [1, 2, 3, -3, 1, -1] }, { family: gaussian({ link: 'log' }) });
  expect(model.status).toBe('separation');
  expect(model.coefficients[0]).toBeCloseTo(Math.log(2), 9);
  expect(model.standardErrors[1]).toBeNaN();
  // The first group's sum of squares about its mean, and the second's about 0.
  expect(model.deviance).toBeCloseTo(2 + 11, 9);
});

test('a separated Tweedie model predicts, although its deviance fades slowly', async () => {
  const model = await fit({ x: twoGroups, y: [2, 2, 2, 0, 0, 0] }, { family: tweedie({ power: 1.9 }) });
  expect(model.status).toBe('separation');
  model.predict().forEach((mean, row) => expect(mean).toBeCloseTo(row < 3 ? 2 : 0, 9));
});

// With μ = m·exp(offset), the deviance is a quadratic in 1/m, and it levels off as m grows.
test.each([[undefined], [[30]], [[600]]])(
  'an inverse Gaussian fit does not stop on the plateau, from %j',
  async (start) => {
    const [y, offset] = [
      [0.01, 0.02, 47, 3, 20],
      [1, -1, 0, 0.5, -2],
    ];
    const sum = (term) => y.reduce((total, value, i) => total + term(value, Math.exp(-offset[i])), 0);
    const best = sum((value, shrink) => value * shrink ** 2) / sum((_, shrink) => shrink);
    const model = await fit({ x: y.map(() => [1]), y, offset }, { family: inverseGaussian({ link: 'log' }), start });
    expect(model.status).toBe('converged');
    expect(model.coefficients[0]).toBeCloseTo(Math.log(best), 6);
    expect(model.nullDeviance).toBeCloseTo(model.deviance, 6);
  },
);
