import { execFileSync } from 'node:child_process';
import r from '../../reference/examples.json';
import pooling from '../../reference/pooling.json';

const run = (name) => execFileSync('npx', ['--no-install', 'tsx', `examples/${name}`], { encoding: 'utf8' });

test("many-counts.ts finds edgeR's size factors, θ and number of discoveries", () => {
  const { factors, theta, found } = pooling.yeast;
  const output = run('many-counts.ts');
  expect(output).toContain(`Size factors: ${factors.map((factor) => factor.toFixed(6)).join(', ')}\n`);
  expect(output).toContain('Status: 6,235 converged\n');
  expect(output).toContain(`Theta:  ${theta.toFixed(1)}`);
  expect(Math.abs(output.match(/rate of 0.05: (\d+)/)[1] / found - 1)).toBeLessThan(0.005);
  // The gene that was deleted.
  expect(output).toMatch(/^YOR290C: ratio 0\.00/m);
});

test("own-family.ts agrees with R's logistic model of the single days", () => {
  const { coefficients, standardErrors, aic, seattleSummer } = r.waits;
  const output = run('own-family.ts');
  const rows = [...output.matchAll(/^(?:\(Intercept\)|city|summer)\S* +(\S+) +(\S+)/gm)].map((match) => match.slice(1));
  expect(rows).toEqual(coefficients.map((estimate, j) => [estimate.toPrecision(5), standardErrors[j].toPrecision(5)]));
  expect(output).toContain(`AIC: ${aic.toFixed(1)}\n`);
  expect(output).toContain(`waits ${seattleSummer.toFixed(2)} days`);
});
