import * as tf from '@tensorflow/tfjs';
import * as library from '../../src/index';
import r from '../reference/separation.json';
import { assertClose } from '../support/assert.js';

const { concatBatches, fit, glm, glmBatch, loadBatch, loadModel } = library;
const near = (label, actual, expected) => assertClose(label, actual, expected, (value) => 1e-5 * Math.abs(value));
const link = { type: 'link' };

beforeAll(() => tf.setBackend('cpu'));

/** A row of the design, from the names of its columns. */
const designRow = (terms, row) =>
  terms.map((term) =>
    term
      .split(':')
      .map((part) => (part === '(Intercept)' ? 1 : (row[part] ?? Number(row[part[0]] === part[1]))))
      .reduce((product, value) => product * value),
  );

describe.each(r.cases)('$formula, $family, $options.link, with a separated reference', (wanted) => {
  const options = { family: library[wanted.family](wanted.options) };
  const separated = { ...r.new[0], g: 'a' };

  function check(model, covariance) {
    const choice = { covariance, cluster: covariance === 'cluster' ? r.data.cluster : undefined };
    const { errors, difference, joint } = wanted.covariances[covariance];
    const interval = model.predictInterval([...r.new, separated], { ...link, ...choice });
    near('η', interval.fit.slice(0, -1), wanted.eta);
    near(`${covariance} errors`, interval.standardErrors, [...errors, NaN]);

    const dropAliased = (value, j) => (Number.isNaN(model.coefficients[j]) ? 0 : value);
    const [a, b, c, lost] = [...r.new.slice(0, 3), separated].map((row) =>
      designRow(model.terms, row).map(dropAliased),
    );
    const contrast = a.map((value, j) => value - b[j]);
    const { estimate, standardError } = model.waldTest(contrast, choice);
    near('contrast', [estimate, standardError], [wanted.eta[0] - wanted.eta[1], difference]);
    near('joint test', model.waldTest([contrast, c], choice).statistic, joint);
    expect(model.waldTest(lost, choice)).toMatchObject({ estimate: NaN, standardError: NaN, pValue: NaN });
    expect(model.waldTest([contrast, lost], choice).pValue).toBeNaN();
    expect(model.tidy(choice)[0].standardError).toBeNaN();
    expect(model.covariance({ type: covariance, cluster: choice.cluster })[0].every(Number.isNaN)).toBe(true);
  }

  test.each(['simd', 'tensor'])('what the other rows determine is as in R, on %s', async (engine) => {
    const model = await glm(wanted.formula, r.data, { ...options, engine });
    expect(model.status).toBe('separation');
    for (const covariance of Object.keys(wanted.covariances)) check(model, covariance);
    near('leverage', model.leverage(), wanted.leverage);
    check(loadModel(JSON.stringify(model)), 'expected');
  });
});

describe('counts of 0, 10 and 20 at three levels', () => {
  const table = { g: [...'aaabbbccc'], y: [0, 0, 0, 2, 3, 5, 6, 7, 7] };
  const levels = { g: [...'abc'] };
  const errors = [NaN, Math.sqrt(1 / 10), Math.sqrt(1 / 20)];

  test('each model of a batch keeps its own errors, when joined and saved too', async () => {
    const batchOf = (names) =>
      glmBatch(
        '~ g',
        { ...table, z: table.y.toReversed(), w: table.y.map((y) => y + 1) },
        { responses: names, family: 'poisson' },
      );
    const batch = await batchOf(['w', 'y', 'z']);
    const joined = concatBatches([await batchOf(['w']), await batchOf(['y', 'z'])]);
    const wanted = [...[3, 13, 23].map((total) => total ** -0.5), ...errors, ...errors.toReversed()];
    for (const each of [batch, joined, loadBatch(JSON.stringify(batch)), loadBatch(batch.toBinary())]) {
      near('errors', each.predictInterval(levels, link).standardErrors, wanted);
    }
    near('one model', loadModel(batch.get('y').toJSON()).predictInterval(levels, link).standardErrors, errors);
    expect(['w', 'y'].map((key) => batch.get(key).toJSON().version)).toEqual([1, 3]);
  });

  test('a file from before version 3 has no errors for them', async () => {
    const saved = (await glm('y ~ g', table, { family: 'poisson' })).toJSON();
    const old = loadModel({ ...saved, version: 1, limits: undefined });
    near('errors', old.predictInterval(levels).standardErrors, [NaN, NaN, NaN]);
  });
});

test.each([0, 1.7e9])('rows that divide at x = %d have an error there alone', async (origin) => {
  const x = [-2, -1, 0, 0, 0, 0, 1, 2].map((value) => [1, origin + value]);
  const model = await fit({ x, y: [0, 0, 0, 1, 1, 1, 1, 1] }, { family: 'binomial' });
  const { standardErrors } = model.predictInterval([x[1], x[2], x[6]], link);
  near('errors', standardErrors, [NaN, Math.sqrt(1 + 1 / 3), NaN]);
});

test('complete separation determines nothing', async () => {
  const model = await glm('y ~ x', { x: [1, 2, 3, 4], y: [0, 0, 1, 1] }, { family: 'binomial' });
  near('errors', model.predictInterval({ x: [0, 2.5, 4] }).standardErrors, [NaN, NaN, NaN]);
  expect(model.waldTest([1, 2.5])).toMatchObject({ estimate: NaN, pValue: NaN });
});
