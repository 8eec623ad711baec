import { execFileSync } from 'node:child_process';

const MIB = 2 ** 20;
const memoryLimit = 64 * MIB;

// All the weights at once would take 1,526 MiB. The first call loads code and grows the heap, which is no working memory.
const script = `
  const { bootstrap, fit } = require('tfjs-glm');
  (async () => {
    const x = Array.from({ length: 2000 }, (_, i) => [1, Math.sin(i), Math.cos(3 * i)]);
    const model = await fit({ x, y: x.map((row, i) => +(Math.sin(i * i) < row[1] / 2)) }, { family: 'binomial' });
    const options = { seed: 1, threads: 1 };
    await bootstrap(model, { ...options, replicates: 200, memoryLimit: ${MIB} });
    const before = process.memoryUsage.rss();
    const boot = await bootstrap(model, { ...options, replicates: 100000, memoryLimit: ${memoryLimit} });
    const growth = process.resourceUsage().maxRSS * 1024 - before;
    const ratios = model.covariance({ type: 'HC0' }).map((row, j) => boot.standardErrors[j] / Math.sqrt(row[j]));
    console.log(JSON.stringify({ growth, ratios, converged: boot.counts.converged }));
  })();`;

test('100,000 replicates of a 2,000-row model stay within memoryLimit', () => {
  const { growth, ratios, converged } = JSON.parse(
    execFileSync(process.execPath, ['-e', script], { encoding: 'utf8' }),
  );
  expect(converged).toBe(100_000);
  expect(growth).toBeLessThan(memoryLimit);
  // The bootstrap of rows tends to the sandwich.
  for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.02);
}, 300_000);
