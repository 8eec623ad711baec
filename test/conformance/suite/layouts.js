import { assertEqual } from '../../support/assert.js';
import { assertBatch, assertFinishedBy, assertModel } from '../../support/compare.js';
import { column, design, groups, layouts as expected, repeat } from '../../support/fixtures.js';

const { y, weights, offset, scan } = expected.fields;
const options = { family: 'poisson' };
const x = design('odd', ['one', 'a', 'b']);
const beforeScan = design('odd', ['one', 'a']);
const count = column('odd', 'count');
const withScanColumn = scan.map((last) => beforeScan.map((row, i) => [...row, last[i]]));

const LAYOUTS = {
  'many responses on a shared design': [{ x, y }, expected.responses],
  'many responses on stacked designs': [{ x: repeat(x, 5), y }, expected.responses],
  'weights for each model': [{ x, y: count, weights }, expected.weights],
  'an offset for each model': [{ x, y: count, offset }, expected.offsets],
  'a scan': [{ x: beforeScan, y: count, scan }, expected.scan],
  'stacked designs with one response': [{ x: withScanColumn, y: count }, expected.scan],
  'a scan with everything else for each model': [{ x: beforeScan, y, weights, offset, scan }, expected.everything],
  'a scan on stacked designs': [{ x: repeat(beforeScan, 5), y, weights, offset, scan }, expected.everything],
  'everything stacked': [{ x: withScanColumn, y, weights, offset }, expected.everything],
};

/** The rows of the fixtures' groups, dealt out in turn so that no group's rows are adjacent. */
function interleavedGroups(keys) {
  const [rows, counts] = [design('long', ['one', 'a', 'b']), column('long', 'count')];
  const data = { x: [], y: [], groups: [] };
  for (let turn = 0; turn < Math.max(...groups.sizes); turn++) {
    groups.sizes.forEach((size, g) => {
      if (turn >= size) return;
      const row = (groups.starts[g] + turn) % rows.length;
      data.x.push(rows[row]);
      data.y.push(counts[row]);
      data.groups.push(keys[g]);
    });
  }
  return data;
}

/** Every way to lay out a batch, against R model by model. */
export function layouts(test, target) {
  for (const [name, [data, models]] of Object.entries(LAYOUTS)) {
    test(name, async () => {
      const batch = await target.fitBatch(data, options);
      assertBatch(batch, models, target.accuracy);
      assertFinishedBy(batch, target.engine);
    });
  }

  test('groups of 1 to 8,000 rows, in order of first appearance', async () => {
    const keys = ['z', 'b', '__proto__', '10', '2', 'a'];
    const batch = await target.fitBatch(interleavedGroups(keys), options);
    assertEqual('keys', batch.keys, keys);
    assertBatch(batch, groups.expected, target.accuracy);
    assertModel(batch.get('10'), groups.expected[3], target.accuracy);
    groups.sizes.forEach((size, g) => size > 1 && assertEqual(`engine of ${g}`, batch.engine[g], target.engine));
  });

  test('groups with weights, offsets and missing values', async () => {
    const keys = [5, 4, 3, 2, 1];
    const data = { x: withScanColumn.flat(), y: y.flat(), weights: weights.flat(), offset: offset.flat() };
    const batch = await target.fitBatch({ ...data, groups: keys.flatMap((key) => repeat(key, 61)) }, options);
    assertEqual('keys', batch.keys, keys);
    assertBatch(batch, expected.everything, target.accuracy);
    assertFinishedBy(batch, target.engine);
  });

  test("a batch's columns hold its models' fields", async () => {
    const batch = await target.fitBatch({ x, y }, options);
    const models = [...batch];
    for (const field of ['coefficients', 'standardErrors', 'statistics', 'pValues']) {
      assertEqual(
        field,
        batch[field],
        models.flatMap((model) => [...model[field]]),
      );
    }
    for (const field of ['deviance', 'nullDeviance', 'dispersion', 'aic', 'nobs', 'rank', 'iterations', 'status']) {
      assertEqual(
        field,
        batch[field],
        models.map((model) => model[field]),
      );
    }
  });
}
