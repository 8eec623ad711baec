import { loadKernel } from '../../../../src/engine/cpu';
import { CarefulTier } from '../../../../src/engine/cpu/careful-tier';
import { MEASURE } from '../../../../src/engine/cpu/interface';
import { planJob } from '../../../../src/engine/cpu/plan';
import { surveyFromSample } from '../../../../src/engine/cpu/survey';
import { poisson } from '../../../../src/index';
import { asSharedProblem } from '../../../../src/problem/problem';
import { describeEachKernel } from '../../../support/kernels.js';
import { uniforms } from '../../../support/simulate.js';

const ROWS = 120_001;

/** Weighted counts in two groups, some missing. The fit is the log of each group's weighted mean. */
function twoGroups() {
  const draw = uniforms(5);
  const [x, y, weights] = [new Float64Array(2 * ROWS), new Float64Array(ROWS), new Float64Array(ROWS)];
  const [totals, sizes] = [
    [0, 0],
    [0, 0],
  ];
  let nobs = 0;
  for (let row = 0; row < ROWS; row++) {
    const group = Number(draw() < 0.3);
    x.set([1, group], 2 * row);
    y[row] = row % 97 ? Math.floor(draw() * (4 + 5 * group)) : NaN;
    weights[row] = Math.floor(3 * draw());
    if (!weights[row] || Number.isNaN(y[row])) continue;
    totals[group] += weights[row] * y[row];
    sizes[group] += weights[row];
    nobs++;
  }
  const [first, second] = totals.map((total, group) => Math.log(total / sizes[group]));
  return { rows: { rows: ROWS, columns: 2, x, y, weights }, nobs, coefficients: [first, second - first] };
}

describeEachKernel((kernel) => {
  test('a survey measures all the rows, and steps to within half a standard error of the fit', async () => {
    const { rows, nobs, coefficients } = twoGroups();
    const plan = planJob({ problem: { size: 1, ...asSharedProblem(rows) }, family: poisson(), settings: {} });
    const careful = new CarefulTier(await loadKernel(kernel), plan);
    const { measures, start } = await surveyFromSample(careful, rows, async (pass) => careful.sums.ofModel(rows, pass));
    expect(measures[MEASURE.nobs]).toBe(nobs);
    expect([...measures]).toEqual([...careful.sums.ofModel(rows)]);
    // The standard errors are about 0.003, and those of the sample's fit 0.01.
    coefficients.forEach((value, j) => expect(Math.abs(start[j] - value)).toBeLessThan(0.0015));
  });
});
