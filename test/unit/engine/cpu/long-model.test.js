import { isLong } from '../../../../src/engine/cpu/cost';
import { binomial, fit, poisson } from '../../../../src/index';
import { near } from '../../../support/formulas.js';
import { describeEachKernel } from '../../../support/kernels.js';
import { uniforms } from '../../../support/simulate.js';

const ROWS = 120_001;

/** A row's log-likelihood at the mean μ, and that at μ = y, for a weight of 1. */
const FAMILIES = {
  binomial: [binomial, (y, mu) => Math.log(y ? mu : 1 - mu), () => 0],
  poisson: [poisson, (y, mu) => y * Math.log(mu) - mu - Math.log(y || 1), (y) => (y ? (y - 1) * Math.log(y) - y : 0)],
};

/** Weighted outcomes in two groups, some of whose rows lack x. The last has the response `last`. */
function twoGroups(chances, last) {
  const draw = uniforms(11);
  const rows = Array.from({ length: ROWS }, (_, row) => {
    const group = row % 2;
    return { group: row % 97 ? group : NaN, y: Number(draw() < chances[group]), weight: Math.floor(3 * draw()) };
  });
  Object.assign(rows.at(-1), { y: last, weight: 1 });
  const data = {
    x: { data: Float64Array.from(rows.flatMap(({ group }) => [1, group])), shape: [ROWS, 2] },
    y: Float64Array.from(rows, ({ y }) => y),
    weights: Float64Array.from(rows, ({ weight }) => weight),
  };
  return { data, used: rows.filter(({ group }) => group >= 0) };
}

const sumOf = (rows, valueOf) => rows.reduce((sum, row) => sum + row.weight * valueOf(row.y), 0);

function logLikelihoodAtMean(rows, ofRow) {
  const mean = sumOf(rows, (y) => y) / sumOf(rows, () => 1);
  return sumOf(rows, (y) => ofRow(y, mean));
}

describeEachKernel((kernel) => {
  test.each([
    ['outcomes of 0 and 1', 'binomial', [0.2, 0.6], 1],
    ['hardly any 0', 'binomial', [0.9995, 0.9998], 1],
    ['counts of 0 and 1', 'poisson', [0.2, 0.6], 1],
    ['one count of 2, in its last row', 'poisson', [0.2, 0.6], 2],
  ])('a long model with %s has the likelihoods of its groups’ means', async (_, name, chances, last) => {
    const [family, ofRow, saturatedOf] = FAMILIES[name];
    const { data, used } = twoGroups(chances, last);
    expect(isLong(ROWS, 2)).toBe(true);
    const model = await fit(data, { family: family(), kernel });
    const ofGroup = (wanted) => used.filter(({ group }) => group === wanted);
    const fitted = logLikelihoodAtMean(ofGroup(0), ofRow) + logLikelihoodAtMean(ofGroup(1), ofRow);
    const saturated = sumOf(used, saturatedOf);
    near('logLikelihood', model.logLikelihood, fitted, 1e-9);
    near('deviance', model.deviance, 2 * (saturated - fitted), 1e-9);
    near('nullDeviance', model.nullDeviance, 2 * (saturated - logLikelihoodAtMean(used, ofRow)), 1e-9);
  });
});
