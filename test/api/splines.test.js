import { glm, loadModel } from '../../src/index';

const close = (values) => values.map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 5)));

describe('a spline with knots on a boundary', () => {
  const [x, y] = [
    [0, 0, 0, 0, 0, 1, 2, 4, 6, 7, 9, 12],
    [2, 3, 1, 4, 2, 4, 6, 9, 8, 7, 9, 6],
  ];
  const at = [-1, 0, 3, 10, 14];

  // R 4.2: coef and predict of glm(formula, poisson).
  test.each([
    [
      'y ~ ns(x, knots = 0)',
      [6.57320653, -9.60980477, NaN],
      [3.2702271, 3.56223082, 4.60420325, 8.37844635, 11.7961441],
    ],
    [
      'y ~ ns(x, 3)',
      [3.01321351, 0.60994296, -2.97419146, NaN],
      [2.02189434, 2.69644175, 5.98007059, 7.38911387, 4.4453423],
    ],
    [
      'y ~ 0 + ns(x, 4, intercept = TRUE)',
      [7.65484108, -0.219681258, 4.89364382, NaN],
      [2.02189434, 2.69644175, 5.98007059, 7.38911387, 4.4453423],
    ],
    [
      'y ~ ns(x, 6)',
      [1.88937799, -1.96971596, 0.506847295, 0.207589347, 0.277086546, NaN, NaN],
      [1.30055237, 2.36818223, 7.6399775, 7.28593099, 5.47281145],
    ],
  ])('%s', async (formula, coefficients, predictions) => {
    const model = loadModel(JSON.stringify(await glm(formula, { x, y }, { family: 'poisson' })));
    expect([...model.coefficients, ...model.predict({ x: at })]).toEqual(close([...coefficients, ...predictions]));
    const mirrored = await glm(formula, { x: x.map((value) => -value), y }, { family: 'poisson' });
    expect([...mirrored.predict({ x: at.map((value) => -value) })]).toEqual(close(predictions));
  });
});
