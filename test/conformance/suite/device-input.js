import * as tf from '@tensorflow/tfjs-core';
import {
  anova,
  bootstrap,
  crossValidate,
  drop1,
  likelihoodRatioTest,
  permutationTest,
  profileIntervals,
} from '../../../src/index';
import { assert, assertClose, assertEqual, assertRejects } from '../../support/assert.js';
import { assertBatch, assertFinishedBy } from '../../support/compare.js';
import { computed, onDevice, watchingReads } from '../../support/device.js';
import { column, design, layouts, repeat } from '../../support/fixtures.js';

const { y, weights, offset, scan } = layouts.fields;
const ROWS = 61;
const beforeScan = design('odd', ['one', 'a']);
const shared = design('odd', ['one', 'a', 'b']);
const stacked = scan.map((last) => beforeScan.map((row, i) => [...row, last[i]]));
const everything = { x: stacked, y, weights, offset };
const scanned = { x: beforeScan, y, weights, offset, scan };

/** The rows of all models, dealt out in turn. */
const dealt = (field) => field[0].flatMap((_, row) => field.map((model) => model[row]));
const grouped = {
  ...Object.fromEntries(Object.entries(everything).map(([name, field]) => [name, dealt(field)])),
  groups: dealt(y.map((_, model) => repeat(model, ROWS))),
};

/** The data, the fields that are on the device if not all, and R's fits. */
const LAYOUTS = {
  'stacked designs': [everything, undefined, layouts.everything],
  'stacked designs alone': [everything, ['x'], layouts.everything],
  'a scan': [scanned, undefined, layouts.everything],
  'a design beside a scan on the host': [scanned, ['x'], layouts.everything],
  'a scan on stacked designs': [{ ...scanned, x: repeat(beforeScan, 5) }, undefined, layouts.everything],
  'a shared design alone': [{ x: shared, y }, ['x'], layouts.responses],
  'responses alone': [{ x: shared, y }, ['y'], layouts.responses],
  resamples: [{ x: shared, y: column('odd', 'count'), weights }, undefined, layouts.weights],
  groups: [grouped, undefined, layouts.everything],
};

/** A copy of a nested array, with `change(value, ...indices)` for each entry. */
const edited = (nested, change, ...path) =>
  Array.isArray(nested) ? nested.map((item, i) => edited(item, change, ...path, i)) : change(nested, ...path);
const inFloat32 = (data) =>
  Object.fromEntries(Object.entries(data).map(([name, field]) => [name, edited(field, (v) => Math.fround(v ?? NaN))]));

const clean = inFloat32({ x: stacked, y: edited(y, (v) => v || 0), weights: edited(weights, (v) => v || 1), offset });
const withEntries = (data, name, ...entries) => ({
  ...data,
  [name]: edited(data[name], (value, ...at) => {
    const entry = entries.find((entry) => entry.slice(0, -1).every((index, axis) => index === at[axis]));
    return entry ? entry.at(-1) : value;
  }),
});
const cleanShared = { ...clean, x: inFloat32({ shared }).shared };

let invalid = withEntries(clean, 'x', [0, 7, 2, -Infinity], [0, 9, 1, Infinity], [4, 3, 1, NaN]);
invalid = withEntries(invalid, 'y', [1, 60, -1], [4, 3, -5], [4, 5, Infinity]);
invalid = withEntries(invalid, 'weights', [2, 0, -2], [4, 5, 0]);
invalid = withEntries(invalid, 'offset', [3, 11, Infinity]);

let hard = withEntries(clean, 'y', [0, NaN], [1, 0]);
hard = {
  ...hard,
  x: edited(hard.x, (v, model, row, j) => (j < 2 || model > 3 ? v : [v, v, 7, hard.x[3][row][1]][model])),
};

/** Data whose statuses and warnings are at stake, and the fields that are on the device if not all. */
const TROUBLES = {
  'invalid values, and such values in rows out of use': [invalid],
  'invalid values on the host': [invalid, ['x']],
  'no rows, zero counts, a constant column and a collinear one': [hard],
  'an infinite and a missing entry in a shared design': [
    withEntries(withEntries(cleanShared, 'x', [4, 1, Infinity], [6, 2, NaN]), 'weights', [1, 4, 0], [2, 4, 0]),
  ],
  'a shared column that is constant on the rows of one model': [
    {
      ...cleanShared,
      x: edited(cleanShared.x, (v, row, j) => (j === 0 ? 2 + (row % 2) : v)),
      y: edited(clean.y, (v, model, row) => (model === 2 && row % 2 ? NaN : v)),
    },
  ],
  'columns far from zero, tiny and vast, and a last intercept of −3': [
    inFloat32({
      ...clean,
      x: edited(clean.x, (v, model, row, j) =>
        j === 2 ? -3 : clean.x[model][row][j + 1] * [100, 1e-18, 1e18, 1e30, 1][model] + (model ? 0 : 1.6e7),
      ),
    }),
  ],
  'values on the host that the cast would change': [
    withEntries(withEntries(clean, 'y', [0, 2, -1e-60], [1, 2, -1e-40]), 'weights', [2, 2, 1e-60], [3, 2, -1e-60]),
    ['x'],
  ],
  'a scan on the host that the cast would blur': [
    { ...clean, x: inFloat32({ beforeScan }).beforeScan, scan: edited(scan, (v, model) => v + (model % 2) * 1e7) },
    ['x', 'y'],
  ],
  'hard groups': [
    {
      ...Object.fromEntries(Object.entries(withEntries(hard, 'y', [4, 8, -1])).map(([name, v]) => [name, dealt(v)])),
      groups: grouped.groups,
    },
  ],
};

const pValues = (rows) => rows.map(({ pValue }) => pValue);

/** Each function that refits, as some of its numbers for the models from `fit`. */
const REFITS = {
  anova: async (fit) => pValues(await anova(await fit())),
  drop1: async (fit) => pValues(await drop1(await fit())),
  profileIntervals: async (fit) => (await profileIntervals(await fit())).map(({ lower }) => lower),
  likelihoodRatioTest: async (fit) => pValues([await likelihoodRatioTest(await fit({ scan: undefined }), await fit())]),
  bootstrap: async (fit) => [...(await bootstrap(await fit(), { replicates: 9, seed: 1 })).standardErrors],
  crossValidate: async (fit) => [(await crossValidate(await fit(), { folds: 3, seed: 1 })).deviance],
  permutationTest: async (fit) => [...(await permutationTest(await fit(), { permutations: 9, seed: 1 })).maxima],
};

/** Tensors that are on a GPU give the results of arrays, are not downloaded, and are left as they were. */
export function deviceInput(test, target) {
  const options = { family: 'poisson' };

  /** Runs `use(tensors, reads)`, and checks that it leaks nothing. */
  const withTensors = (data, names, use) =>
    watchingReads(async (reads) => {
      const before = tf.memory().numTensors;
      const tensors = onDevice(data, names);
      await use(tensors, reads);
      tf.dispose(Object.values(tensors).filter((field) => field instanceof tf.Tensor));
      assertEqual('live tensors', tf.memory().numTensors, before);
    });

  for (const [name, [data, names, expected]] of Object.entries(LAYOUTS)) {
    if (target.engine === 'simd' && names) continue;
    test(`on the device: ${name}`, () =>
      withTensors(data, names, async (tensors) => {
        const batch = await target.fitBatch(tensors, options);
        assertBatch(batch, expected, target.accuracy);
        assertFinishedBy(batch, target.engine);
      }));
  }

  test('on the device: methods read the rows, which are as they were', () =>
    withTensors(clean, undefined, async (tensors) => {
      const [batch, reference] = [await target.fitBatch(tensors, options), await target.fitBatch(clean, options)];
      if (target.engine === 'tensor' && tf.getBackend() === 'webgpu') {
        await assertRejects((async () => batch.predict())(), 'unavailable');
        await Promise.all(Object.values(tensors).map((tensor) => tensor.data()));
      }
      assertClose('means', batch.predict(), reference.predict(), (mean) => target.accuracy * mean);
      for (const name in clean) assertEqual(name, await tensors[name].data(), clean[name].flat(2));
    }));

  test('on the device: tensors may be disposed right after the call', () =>
    withTensors(everything, undefined, async (tensors) => {
      const fitting = target.fitBatch(tensors, options);
      tf.dispose(tensors);
      const batch = await fitting;
      assertBatch(batch, layouts.everything, target.accuracy);
      await assertRejects((async () => batch.predict())(), 'disposed-tensor');
    }));

  if (target.engine !== 'tensor') return;

  for (const [name, refit] of Object.entries(REFITS)) {
    const data = { x: beforeScan, y: clean.y[0], scan: [scan[0]] };
    const fitterOf = (fields) => (changes) => target.fit({ ...fields, ...changes }, options);
    test(`on the device: ${name} downloads the rows without blocking`, () =>
      withTensors(data, undefined, async (tensors) => {
        for (const tensor of Object.values(tensors)) tensor.dataSync = () => assert(false, 'a synchronous download');
        const [actual, expected] = [await refit(fitterOf(tensors)), await refit(fitterOf(data))];
        assert(expected.every(Number.isFinite), 'the arrays give no numbers');
        assertClose(name, actual, expected, (value) => target.accuracy * Math.abs(value));
      }));
  }

  for (const [name, [data, names]] of Object.entries(TROUBLES)) {
    test(`on the device: ${name}`, () =>
      withTensors(data, names, async (tensors) => {
        const batch = await target.fitBatch(tensors, options);
        const expected = [...(await target.fitBatch(data, { ...options, engine: 'simd' }))];
        expected.forEach((model, i) => assertEqual(`warnings of ${i}`, batch.at(i).warnings, model.warnings));
        const comparable = ({
          status,
          nobs,
          rank,
          dfNull,
          coefficients,
          standardErrors,
          deviance,
          nullDeviance,
          aic,
        }) => ({
          ...{ status, nobs, rank, dfNull },
          ...(status === 'converged' && { coefficients, standardErrors, deviance, nullDeviance, aic }),
        });
        assertBatch(batch, expected.map(comparable), target.accuracy);
        assert(batch.engine.includes('tensor'), 'every model went to simd');
      }));
  }

  // Each mean is known: the model's number plus 1, times 3 on odd rows.
  const LONG = 600;
  const twoGroups = Array.from({ length: LONG }, (_, row) => [1, row % 2]);
  const counts = [1, 2, 3, 4].map((mean) => twoGroups.map(([, odd], row) => mean * (1 + 2 * odd) + (row & 2) - 1));
  const assertLogMeans = (batch, models) =>
    models.forEach((i) => assertClose(`model ${i}`, batch.at(i).coefficients, [i + 1, 3].map(Math.log), () => 2e-5));
  const long = (reads) => reads.filter((length) => length >= LONG);

  test('on the device: no rows are read back, even to name an invalid value', async () => {
    for (const x of [twoGroups, repeat(twoGroups, 4)]) {
      await withTensors(withEntries({ x, y: counts }, 'y', [2, 555, -4]), undefined, async (tensors, reads) => {
        const batch = await target.fitBatch(tensors, options);
        assertLogMeans(batch, [0, 1, 3]);
        assert(batch.at(2).warnings[0].startsWith('y is -4 at row 555'), batch.at(2).warnings[0]);
        batch.tidy();
        batch.summary();
        batch.at(0).summary();
        JSON.stringify(batch);
        assert(reads.length > 0, 'no read was seen');
        assertEqual('long reads', long(reads), []);
      });
    }
  });

  test('on the device: only a model for float64 is read back, whichever chunk it is in', () =>
    withTensors(withEntries({ x: repeat(twoGroups, 4), y: counts }, 'y', [2, 0]), undefined, async (tensors, reads) => {
      const reports = [];
      const onProgress = ({ done }) => reports.push(done);
      const batch = await target.fitBatch(tensors, { ...options, memoryLimit: 2 ** 18, onProgress });
      assertEqual('engines', batch.engine, ['tensor', 'tensor', 'simd', 'tensor']);
      assertEqual('status', batch.status[2], 'separation');
      assertEqual('progress', [...new Set(reports)], [0, 2, 3, 4]);
      assertLogMeans(batch, [0, 1, 3]);
      assertEqual('long reads', long(reads), [2 * LONG, LONG]);
    }));

  test('on the device: integers and a list of λ read no rows back', () =>
    watchingReads(async (reads) => {
      const tensors = { x: computed(twoGroups, 'int32'), y: computed(counts[0], 'int32') };
      const batch = await target.fitBatch(tensors, { ...options, penalty: { lambda: [0, 100] } });
      assertLogMeans(batch, [0]);
      // A penalty this heavy leaves the mean of all rows.
      assertClose('shrunken', batch.at(1).coefficients, [Math.log(2), 0], () => 2e-5);
      assertEqual('long reads', long(reads), []);
      await Promise.all([tensors.x.data(), tensors.y.data()]);
      assertClose('means', batch.at(0).predict().slice(0, 2), [1, 3], () => 1e-4);
      tf.dispose(tensors);
    }));

  test('on the device: an abort at any read-back leaks nothing', async () => {
    const data = withEntries(withEntries({ x: twoGroups, y: counts }, 'y', [2, 555, -4], [1, 3, NaN]), 'y', [3, 0]);
    for (const after of [0, 1, 2, 3, 4, 5]) {
      await withTensors(data, undefined, async (tensors, reads) => {
        const controller = new AbortController();
        reads.push = (length) => Array.prototype.push.call(reads, length) > after && controller.abort('enough');
        const outcome = await target.fitBatch(tensors, { ...options, signal: controller.signal }).catch((why) => why);
        assertEqual('rejection', outcome, 'enough');
      });
    }
  });
}
