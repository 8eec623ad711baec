import { fit, fitBatch } from '../../src/index';

const x = [[1], [1], [1]];
const y = [1, 2, 6];

test.each([
  [{ maxIterations: 0 }, /maxIterations/],
  [{ memoryLimit: '1GB' }, /memoryLimit/],
  [{ signal: new AbortController() }, /AbortSignal/],
  ['poisson', /object of options/],
])('the options %p are refused', (options, message) => expect(fit({ x, y }, options)).rejects.toThrow(message));

test('an aborted signal rejects with its reason', async () => {
  const reason = new Error('enough');
  await expect(fit({ x, y }, { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
});

test('fit refuses several groups', () => expect(fit({ x, y, groups: [1, 1, 2] })).rejects.toThrow(/fitBatch/));

test('no models make an empty batch', async () => {
  const batch = await fitBatch({ x, y: [] });
  expect([batch.size, batch.keys, batch.tidy(), [...batch], batch.predict().length]).toEqual([0, [], [], [], 0]);
  expect(batch.summary()).toMatch(/0 models/);
});

test('no rows make no data', async () => {
  const reports = [];
  const batch = await fitBatch({ x: { data: [], shape: [0, 1] }, y: [[], []] }, { onProgress: (p) => reports.push(p) });
  expect(batch.status).toEqual(['no-data', 'no-data']);
  expect(reports.at(-1)).toEqual({ done: 2, total: 2 });
  await expect(fit({ x: [], y: [] })).rejects.toMatchObject({ code: 'no-data' });
  await expect(fit({ x: [], y: [], groups: [] })).rejects.toMatchObject({ code: 'no-data' });
});
