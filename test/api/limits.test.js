import { glm, glmBatch } from '../../src/index';

const table = { x: [1, 2, 3, 5], y: [2, 3, 7, 8] };

test.each([
  'poly(x, 26)',
  'poly(x, 26, raw = TRUE)',
  'ns(x, 101)',
  'ns(x, knots = 1:101)',
  'I(x %in% 1:10001)',
  'I(x %in% c(1:9000, 1:9000))',
  'ns(x, 100):ns(x + 1, 100)',
])('%s is past a limit', async (term) => {
  await expect(glm(`y ~ ${term}`, table)).rejects.toMatchObject({ code: 'limit-exceeded' });
});

test('a batch that is too large is refused before its matrix is built', async () => {
  const range = (value) => Array.from({ length: 150_000 }, (_, i) => value(i));
  const large = { y: range((i) => i % 7), a: range((i) => `a${i % 900}`), k: range((i) => i % 5003) };
  const lambda = Array.from({ length: 5000 }, (_, i) => i);
  for (const options of [{ by: 'k' }, { penalty: { lambda } }]) {
    const before = process.memoryUsage().arrayBuffers;
    await expect(glmBatch('y ~ a', large, options)).rejects.toMatchObject({ code: 'limit-exceeded' });
    // The matrix would take 1 GB.
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1e8);
  }
});
