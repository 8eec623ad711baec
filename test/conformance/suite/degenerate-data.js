import { assert, assertClose, assertEqual, assertRejects, assertWarns } from '../../support/assert.js';
import { assertModel } from '../../support/compare.js';
import { cases, column, dataOf, design, familyOf, repeat } from '../../support/fixtures.js';

const BAD_ROW = 37;

/** Ways to spoil one row of a model's data: the case to start from, the field and its value. */
const SPOILED = {
  'an infinite response': ['gaussian weights', 'y', Infinity],
  'an infinite predictor': ['poisson offset', 'x', [1, -Infinity, 0]],
  'an infinite offset': ['poisson offset', 'offset', Infinity],
  'an infinite weight': ['gaussian weights', 'weights', Infinity],
  'a negative weight': ['gaussian weights', 'weights', -1],
  'a negative count': ['poisson offset', 'y', -1],
  'a proportion above one': ['binary response', 'y', 2],
  'a gamma response of zero': ['gamma weights and offset', 'y', 0],
};

const exactly = () => 1e-9;

/** Invalid data, no data, perfect fits and too few rows. Expected values are closed forms. */
export function degenerateData(test, target) {
  async function fitBetweenSoundModels(fixture, field, spoil) {
    const data = dataOf(fixture);
    const spoiled = spoil(data[field]);
    const options = { family: familyOf(fixture) };
    const batch = await target.fitBatch({ ...data, [field]: [data[field], spoiled, data[field]] }, options);
    for (const i of [0, 2]) {
      assertModel(batch.at(i), fixture.expected, target.accuracy);
      assertEqual('engine', batch.engine[i], target.engine);
    }
    assertEqual('coefficients', batch.at(1).coefficients, [NaN, NaN, NaN]);
    await assertRejects(target.fit({ ...data, [field]: spoiled }, options), batch.status[1]);
    return batch.at(1);
  }

  for (const [name, [start, field, value]] of Object.entries(SPOILED)) {
    test(`${name} makes that model alone invalid`, async () => {
      const model = await fitBetweenSoundModels(cases[start], field, (values) => values.with(BAD_ROW, value));
      assertEqual('status', model.status, 'invalid-data');
      assertWarns(model, new RegExp(`\\b${BAD_ROW}\\b`));
    });
  }

  for (const [field, value] of [
    ['y', NaN],
    ['y', null],
    ['y', undefined],
    ['weights', 0],
  ]) {
    test(`${field} all ${value} leaves that model no data`, async () => {
      const model = await fitBetweenSoundModels(cases['gaussian weights'], field, (values) => values.map(() => value));
      assertModel(model, { status: 'no-data', nobs: 0 });
    });
  }

  test('a Gaussian fit with no residual converges', async () => {
    const x = design('odd', ['one', 'a', 'b']);
    const model = await target.fit({ x, y: x.map(([, a, b]) => 3 + 2 * a - 0.5 * b) });
    assertEqual('status', model.status, 'converged');
    assertClose('coefficients', model.coefficients, [3, 2, -0.5], exactly);
    assertClose('standardErrors', model.standardErrors, [0, 0, 0], exactly);
    assertClose('deviance', model.deviance, 0, exactly);
  });

  test('a gamma fit with no residual converges', async () => {
    const x = design('odd', ['one', 'a', 'b']);
    const model = await target.fit({ x, y: x.map(([, a, b]) => 1 / (3 + a - b)) }, { family: 'gamma' });
    assertEqual('status', model.status, 'converged');
    assertClose('coefficients', model.coefficients, [3, 1, -1], exactly);
  });

  test('a constant response has slopes of zero', async () => {
    const model = await target.fit({ x: design('odd', ['one', 'a', 'b']), y: repeat(7, 61) });
    assertEqual('status', model.status, 'converged');
    assertClose('coefficients', model.coefficients, [7, 0, 0], exactly);
  });

  const threeGroups = [
    [1, 0, 0],
    [1, 1, 0],
    [1, 0, 1],
  ];

  test('a saturated Poisson model has log ratios for coefficients', async () => {
    const model = await target.fit({ x: threeGroups, y: [4, 10, 25] }, { family: 'poisson' });
    const coefficients = [4, 10 / 4, 25 / 4].map(Math.log);
    const standardErrors = [1 / 4, 1 / 4 + 1 / 10, 1 / 4 + 1 / 25].map(Math.sqrt);
    const expected = { status: 'converged', coefficients, standardErrors, deviance: 0, dfResidual: 0 };
    assertModel(model, expected, target.accuracy);
  });

  test('a saturated Gaussian model has no dispersion', async () => {
    const model = await target.fit({ x: threeGroups, y: [4, 10, 25] });
    assertModel(model, { status: 'converged', dispersion: NaN, standardErrors: [NaN, NaN, NaN], dfResidual: 0 });
    assertClose('coefficients', model.coefficients, [4, 6, 21], exactly);
  });

  test('fewer rows than columns drops the later columns', async () => {
    const model = await target.fit({
      x: [
        [1, 1, 5],
        [1, 3, 2],
      ],
      y: [3, 7],
    });
    assertModel(model, { status: 'converged', rank: 2, dfResidual: 0 });
    assertClose('coefficients', model.coefficients, [1, 2, NaN], exactly);
  });

  for (const family of ['gaussian', 'gamma', 'quasiPoisson']) {
    test(`a constant ${family} response has no significant slope, and says why`, async () => {
      const x = design('odd', ['one', 'a', 'b']);
      const y = Array.from({ length: 24 }, (_, level) => repeat(1 + 0.7 * level, 61));
      for (const rows of [x, x.map(([one, a]) => [one, a, 2 * a])]) {
        const batch = await target.fitBatch({ x: rows, y }, { family });
        for (const model of batch) {
          assert(!model.pValues.subarray(1).some((p) => p < 0.3), `p-values ${model.pValues}`);
          assertWarns(model, /essentially perfect/);
        }
      }
    });
  }

  test("Newton's method converges on an exact fit", async () => {
    const data = { x: [1, 2, 3, 4].map((dose) => [1, dose]), y: [1, 1, 1, 1] };
    const model = await target.fit(data, {
      family: familyOf({ family: { name: 'gamma', link: 'log' } }),
      method: 'newton',
    });
    assertEqual('status', model.status, 'converged');
    assertClose('coefficients', model.coefficients, [0, 0], () => 1e-14);
  });

  test('too few iterations are reported', async () => {
    const data = { x: design('odd', ['one', 'a', 'b']), y: column('odd', 'binary') };
    const model = await target.fit(data, { family: 'binomial', maxIterations: 1 });
    assertEqual('status', model.status, 'max-iterations');
    assert(model.warnings.length > 0, 'there is no warning');
  });

  test('each model of a batch gets its own status', async () => {
    const x = design('odd', ['one', 'a', 'b']);
    const y = [column('odd', 'threshold'), column('odd', 'binary'), repeat(NaN, 61), repeat(3, 61), repeat(1, 61)];
    const batch = await target.fitBatch({ x, y }, { family: 'binomial' });
    assertEqual('status', batch.status, ['separation', 'converged', 'no-data', 'invalid-data', 'separation']);
    assertModel(batch.at(1), cases['binary response'].expected, target.accuracy);
    assertEqual('engine', batch.engine[1], target.engine);
  });
}
