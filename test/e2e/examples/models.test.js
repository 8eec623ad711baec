import { execFileSync } from 'node:child_process';
import r from '../../reference/examples.json';

const run = (name) => execFileSync('npx', ['--no-install', 'tsx', `examples/${name}`], { encoding: 'utf8' });

test("many-counts.ts finds the genes that R's glm.nb and p.adjust find", () => {
  const { unadjusted, adjusted, strongest } = r.counts;
  const output = run('many-counts.ts');
  expect(output).toContain('Status: 2,000 converged\n');
  expect(output).toContain(`Unadjusted:         ${unadjusted[0]} genes, of which ${unadjusted[1]} are false`);
  expect(output).toContain(`Hochberg: ${adjusted[0]} genes, of which ${adjusted[1]} are false`);
  expect(output.trim().split('\n').slice(-5)).toEqual(
    strongest.map(
      ({ key, ratio, theta, adjusted }) =>
        `${key}: ratio ${ratio.toFixed(3)}, θ ${theta.toFixed(2)}, adjusted p ${adjusted.toExponential(1)}`,
    ),
  );
});

test("own-family.ts agrees with R's logistic model of the single days", () => {
  const { coefficients, standardErrors, aic, seattleSummer } = r.waits;
  const output = run('own-family.ts');
  const rows = [...output.matchAll(/^(?:\(Intercept\)|city|summer)\S* +(\S+) +(\S+)/gm)].map((match) => match.slice(1));
  expect(rows).toEqual(coefficients.map((estimate, j) => [estimate.toPrecision(5), standardErrors[j].toPrecision(5)]));
  expect(output).toContain(`AIC: ${aic.toFixed(1)}\n`);
  expect(output).toContain(`waits ${seattleSummer.toFixed(2)} days`);
});
