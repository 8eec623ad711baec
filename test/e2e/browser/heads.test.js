import { execFileSync } from 'node:child_process';
import { openPage } from './chromium.js';

let tab;
beforeAll(async () => {
  // The example imports the built package.
  execFileSync(process.execPath, ['scripts/ready.mjs']);
  tab = await openPage('test/e2e/browser/heads.page.js');
});
afterAll(() => tab?.close());

test.each(['webgl', 'webgpu'])('the heads example fits on %s and never reads its features back', async (backend) => {
  const { accuracy, sizes, outcomes, leaked } = await tab.call('run', backend);
  expect(outcomes).toEqual(new Array(48).fill('converged on tensor'));
  expect(leaked).toBe(0);
  // Logits with a standard deviation near 2 are on the right side about 78% of the time.
  expect(accuracy).toBeGreaterThan(0.7);
  expect(accuracy).toBeLessThan(0.85);
  // The features are 2,000 × 7 and the labels 48 × 2,000. The largest answer is a padded 8 × 8 matrix for each head.
  expect(sizes.length).toBeGreaterThan(3);
  expect(Math.max(...sizes)).toBeLessThan(3 * 2000);
});
