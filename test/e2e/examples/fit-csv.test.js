import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const SAMPLE = 'examples/warpbreaks.csv';
const MODEL = ['breaks ~ wool + tension', '--family', 'poisson'];

const fit = (args, input) => spawnSync('npm', ['run', '--silent', 'fit', '--', ...args], { encoding: 'utf8', input });
const node = (...args) => spawnSync(process.execPath, args, { encoding: 'utf8' });

// From R's glm(breaks ~ wool + tension, poisson, warpbreaks).
function expectWoolEffect({ stdout, status }) {
  const [estimate, standardError] = /^woolB +(\S+) +(\S+)/m.exec(stdout).slice(1).map(Number);
  expect(estimate).toBeCloseTo(-0.205988, 4);
  expect(standardError).toBeCloseTo(0.051571, 4);
  expect(status).toBe(0);
}

test('fits the sample', () => expectWoolEffect(fit([SAMPLE, ...MODEL])));

test('fits one model for each group', () => {
  // R's intercepts for each wool are the logs of the mean breaks at high tension.
  const { stdout } = fit([SAMPLE, 'breaks ~ tension', '--family', 'poisson', '--by', 'wool']);
  expect(stdout).toMatch(/'A' .*'\(Intercept\)' .* 3\.2009/);
  expect(stdout).toMatch(/'B' .*'\(Intercept\)' .* 2\.9326/);
});

test('a totals row gets one line that names the option, and the option settles it', () => {
  const saved = `\ufeffLooms;;\r\n${readFileSync(SAMPLE, 'utf8').replaceAll(',', ';')}1520;;\r\n`;
  const input = Buffer.from(saved, 'utf16le');
  const { stderr, status } = fit(['-', ...MODEL], input);
  expect(stderr).toMatch(/^Line 57 looks like a row of totals.*\n$/);
  expect(status).toBe(1);
  expectWoolEffect(fit(['-', ...MODEL, '--totals', 'drop'], input));
});

test.each([
  ['module', 'await import'],
  ['commonjs', 'require'],
])('as %s, both entries share one GlmError', (type, load) => {
  const script = `const { GlmError } = ${load}('tfjs-glm'), { readCsv } = ${load}('tfjs-glm/csv');
    try { readCsv(''); } catch (error) { console.log(error instanceof GlmError); }`;
  expect(node(`--input-type=${type}`, '-e', script).stdout).toBe('true\n');
});

test('only the csv entry loads Papa Parse', () => {
  const loads = (entry) => node('-p', `require('${entry}'), /papaparse/.test(Object.keys(require.cache))`).stdout;
  expect([loads('tfjs-glm'), loads('tfjs-glm/csv')]).toEqual(['false\n', 'true\n']);
});
