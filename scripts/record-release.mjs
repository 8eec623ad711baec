// Records what later versions owe to a release: files that it saved, its answers from them, and its declared types.
// Run it once for each release, on that release's build: node scripts/record-release.mjs path/to/dist 0.1.0
import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ownFamily, QUESTIONS, toPlain } from '../test/support/release-answers.js';
import { uniforms } from '../test/support/simulate.js';

const [dist, version] = process.argv.slice(2);
const library = await import(pathToFileURL(resolve(dist, 'index.js')));
const { binomial, fit, fitBatch, gamma, glm, glmBatch, negativeBinomial, poisson, powerLink, tweedie } = library;

const uniform = uniforms(7);
const column = (value) => Array.from({ length: 36 }, (_, i) => value(i));
const x = column(() => Math.round(400 * uniform() + 50) / 100);
const table = {
  x,
  z: column(() => Math.round(100 * uniform()) / 10),
  twice: x.map((value) => 2 * value),
  kind: column((i) => 'abc'[i % 3]),
  code: column((i) => [10, 2][(i >> 1) % 2]),
  open: column((i) => i % 5 < 2),
  shop: column((i) => (i < 18 ? 'north' : 'süd')),
  hours: column((i) => 1 + (i % 4)),
  count: x.map((value) => Math.floor(-3 * value * Math.log(uniform()))),
  size: x.map((value) => 1 + value * (0.5 + uniform())),
  won: x.map((value) => +(6 * uniform() < value)),
  wins: x.map((value) => Math.floor(value + 4 * uniform())),
  above: x.map((value) => +(value > 2.5)),
};
table.answer = table.won.map((won) => (won ? 'yes' : 'no'));
table.sparse = table.count.map((count, i) => (table.kind[i] === 'c' ? 0 : count));

const tableRows = [0, 19, 32].map((i) => Object.fromEntries(Object.keys(table).map((name) => [name, table[name][i]])));
const design = x.map((value) => [1, value]);
const arrays = { x: design, y: table.count };
const counts = { family: 'poisson' };
const theta = { family: negativeBinomial() };

const model = (formula, options) => [glm(formula, table, options), tableRows];
const batch = (formula, options, changes) => [glmBatch(formula, { ...table, ...changes }, options), tableRows];
const ofArrays = (fitting) => [fitting, design.slice(0, 2)];
const keyedBy = (keys, options) =>
  ofArrays(fitBatch({ ...arrays, groups: column((i) => keys[i % keys.length]) }, options));
const KEYS = [new Date(5), 2n ** 70n, '__proto__', 1.5, null, true];

// The release writes format 2 only for an estimated θ, Firth and penalties, so the other features are also paired with those.
const cases = {
  gaussian: model('size ~ x + kind'),
  'binomial of text': model('answer ~ x', { family: 'binomial' }),
  'binomial of trials': model('cbind(wins, 10 - wins) ~ x', { family: binomial({ link: 'probit' }) }),
  poisson: model('count ~ x + offset(log(hours))', { ...counts, history: true }),
  gamma: model('size ~ x', { family: gamma({ link: powerLink(1 / 3) }), weights: 'hours', dispersion: 'deviance' }),
  inverseGaussian: model('size ~ x', { family: 'inverseGaussian' }),
  quasiBinomial: model('won ~ x', { family: 'quasiBinomial' }),
  quasiPoisson: model('count ~ x', { family: 'quasiPoisson', offset: 'z', dispersion: 2 }),
  negativeBinomial: model('count ~ x', { family: negativeBinomial({ theta: 2.5 }) }),
  tweedie: model('count ~ x', { family: tweedie({ power: 1.4 }) }),
  'own family': model('count ~ x', { family: ownFamily(library) }),
  'own family, penalised': model('count ~ x + z', { family: ownFamily(library), penalty: { lambda: 0.1, alpha: 0 } }),
  'θ with factors': model('count ~ kind * open + factor(code)', { ...theta, levels: { kind: ['c', 'a', 'b'] } }),
  'θ with poly, ns and scale': model('count ~ poly(x, 2) + ns(z, df = 3) + scale(hours)', theta),
  'θ that is infinite': model('hours ~ x', theta),
  'θ with an aliased column': model('count ~ x + twice', theta),
  'θ with separation': model('sparse ~ kind', theta),
  Firth: model('above ~ x', { family: 'binomial', firth: true }),
  lasso: model('count ~ x + z + kind', { ...counts, penalty: { lambda: 0.5 } }),
  separated: model('above ~ x', { family: 'binomial' }),
  'a separated level': model('sparse ~ kind', counts),
  aliased: model('count ~ x + twice + z', counts),
  'on a boundary': model('sparse ~ kind', { family: poisson({ link: 'identity' }) }),
  'out of iterations': model('count ~ x + z', { ...counts, maxIterations: 1 }),
  'a model of arrays': ofArrays(fit({ ...arrays, terms: ['one', 'dose'] }, theta)),
  'a model of a batch': [
    glmBatch('count ~ x', table, { ...theta, by: 'shop' }).then((all) => all.get('süd')),
    tableRows,
  ],
  'θ by two columns': batch('count ~ x', { ...theta, by: ['shop', 'code'] }),
  'θ for responses': batch('~ x', { ...theta, responses: ['count', 'wins'] }),
  'a scan': batch('size ~ x', { scan: ['z', 'hours'] }),
  'Firth where separated': batch('~ x', { family: 'binomial', firth: 'fallback', responses: ['won', 'above'] }),
  'a path of penalties': batch('count ~ x + z', { ...counts, penalty: { lambda: [1, 0.1, 0], alpha: 0.5 } }),
  'a lost reference level': batch(
    'count ~ kind',
    { ...theta, by: 'shop' },
    { kind: column((i) => 'abc'[i < 18 ? i % 3 : 1 + (i % 2)]) },
  ),
  'failed models': batch(
    'count ~ x',
    { ...theta, by: 'kind' },
    { count: table.count.map((y, i) => [y, -1, NaN][i % 3]) },
  ),
  'keys of each type': keyedBy(KEYS, counts),
  'θ with keys of each type': keyedBy(KEYS, theta),
  'keys that JSON cannot hold': keyedBy([Infinity, -Infinity, -0], counts),
  'positions as keys': ofArrays(fitBatch({ x: design, y: [table.count, table.wins] }, theta)),
};

const lines = [];
for (const [name, [fitting, rows]] of Object.entries(cases)) {
  const fitted = await fitting;
  const answers = {};
  for (const [question, ask] of Object.entries(QUESTIONS)) {
    try {
      answers[question] = toPlain(ask(fitted, rows));
    } catch (error) {
      // A later version is free to answer what this one refuses.
      if (error.name !== 'GlmError') throw error;
    }
  }
  lines.push(JSON.stringify({ name, saved: fitted, rows, answers }));
}
writeFileSync(`test/reference/saved/release-${version}.json`, `[\n${lines.join(',\n')}\n]\n`);

const types = `test/reference/types/${version}`;
mkdirSync(types, { recursive: true });
for (const name of readdirSync(dist).filter((file) => file.endsWith('.d.ts')))
  copyFileSync(join(dist, name), join(types, name));
