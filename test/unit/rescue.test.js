import { fit, gaussian, tweedie } from '../../src';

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
