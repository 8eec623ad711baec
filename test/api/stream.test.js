import { concatBatches, fitBatch, fitStream, glmBatch, loadBatch } from '../../src/index';
import r from '../reference/tables.json';
import { ACCURACY, assertBatch } from '../support/compare.js';
import { tableFits } from '../support/table-fits.js';

// With an intercept alone, each model's coefficient is its mean.
const x = [[1], [1]];
const chunkOf = (...means) => ({ x, y: means.map((mean) => [mean - 1, mean + 1]) });

test('fitStream asks for a chunk only when the last batch has been taken, and closes its source', async () => {
  const events = [];
  async function* chunks() {
    try {
      for (let i = 0; ; i += 2) {
        events.push(`read ${i}`);
        yield chunkOf(i, i + 1);
      }
    } finally {
      events.push('closed');
    }
  }
  let last;
  for await (const batch of fitStream(chunks(), { onProgress: (progress) => (last = progress) })) {
    await new Promise((resolve) => setTimeout(resolve));
    events.push(`took ${batch.coefficients}`);
    if (batch.coefficients[0] === 2) break;
  }
  expect(events).toEqual(['read 0', 'took 0,1', 'read 2', 'took 2,3', 'closed']);
  expect(last).toEqual({ done: 4, total: 4 });
});

test('fitStream names a bad chunk, and refuses a bad call at once', async () => {
  const stream = fitStream([chunkOf(1), { x, y: [1] }]);
  await stream.next();
  await expect(stream.next()).rejects.toThrow(/in chunk 1, y must have shape/);
  expect(() => fitStream(chunkOf(1))).toThrow(/wanted an iterable/);
  expect(() => fitStream([], { famly: 'poisson' })).toThrow(/Did you mean "family"/);
});

test('an abort ends a stream whose source has stalled', async () => {
  const controller = new AbortController();
  const stalled = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
  const next = fitStream(stalled, { signal: controller.signal }).next();
  controller.abort('stop');
  await expect(next).rejects.toBe('stop');
});

test('concatBatches renumbers positions, and keeps each warning with its model', async () => {
  const parts = await Promise.all([chunkOf(5, 6), chunkOf(), chunkOf(Infinity, 7)].map((data) => fitBatch(data)));
  const whole = concatBatches(parts);
  expect(Array.from(whole.coefficients)).toEqual([5, 6, NaN, 7]);
  expect(Array.from(whole.standardErrors)).toEqual(
    [1, 1, NaN, 1].map((error) => (error ? expect.closeTo(1, 12) : NaN)),
  );
  expect(whole.keys).toEqual([0, 1, 2, 3]);
  expect(whole.at(2).warnings[0]).toMatch(/y is Infinity at row 0/);
  expect(loadBatch(JSON.stringify(whole)).tidy()).toEqual(whole.tidy());
  expect(() => whole.predict()).toThrow(/holds no rows/);
});

describe('batches from formulas', () => {
  const rows = r.breaks.wool.map((_, i) =>
    Object.fromEntries(Object.entries(r.breaks).map(([name, column]) => [name, column[i]])),
  );
  const fitWool = (wool, formula = 'breaks ~ tension + x', family = 'poisson') =>
    glmBatch(
      formula,
      rows.filter((row) => row.wool === wool),
      { family, by: 'wool' },
    );

  test('keep their keys and predict', async () => {
    const whole = concatBatches([await fitWool('B'), await fitWool('A')]);
    assertBatch(whole, [tableFits.woolB, tableFits.woolA], ACCURACY.simd);
    expect(whole.predict(r.newBreaks)[1]).toBeCloseTo(r.fits.woolA.predictions[1], 6);
  });

  test('are refused if their columns would not mean the same', async () => {
    const scaled = 'breaks ~ scale(x)';
    const refuses = async (parts, message) => {
      const batches = await Promise.all(parts);
      expect(() => concatBatches(batches)).toThrow(message);
    };
    await refuses([fitWool('A'), fitWool('A')], /two models have the key "A"/);
    await refuses([fitWool('A'), fitWool('B', undefined, 'gamma')], /family or link/);
    await refuses([fitWool('A', scaled), fitWool('B', scaled)], /transforms learned/);
  });
});
