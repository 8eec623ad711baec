import { lambdaOf } from '../../batch/problem';
import { triangle } from '../../engine/fits';
import { Pace } from '../../engine/pace';
import { rowValues } from '../../family/row-values';
import { predictorAt } from '../../results/fitted-rows';
import { termsOf, type Result } from '../../results/result';
import { dot } from '../../vectors';
import { covarianceOf, toWhitened } from '../covariance';
import { fitInChunks, type Resampling } from './chunks';
import { readEstimates } from './estimates';
import { drawsIn, weigh, type Scheme } from './scheme';

/** A jackknife may always take this many refits, and otherwise as many as the bootstrap itself. */
const CHEAP_JACKKNIFE = 5000;

/** Where the units' influence comes from. A penalised fit has no formula for it. */
export type InfluenceMethod = 'formula' | 'jackknife' | 'none';

/** The formula is exact for plain maximum likelihood. Firth's term and an estimated θ matter less as the units grow many. */
export function influenceMethod(result: Result, model: number, units: number, replicates: number): InfluenceMethod {
  const isPenalised = lambdaOf(result.problem, model) > 0;
  if (!isPenalised && !result.fits.isFirth[model] && !result.family.estimatesTheta) return 'formula';
  if (units <= Math.max(CHEAP_JACKKNIFE, replicates)) return 'jackknife';
  return isPenalised ? 'none' : 'formula';
}

/** [units, p]: the slope of the estimates in how often a unit occurs. It is the inverse observed information times its score. */
async function influenceByFormula(
  { result, signal }: Resampling,
  model: number,
  scheme: Scheme,
): Promise<Float64Array> {
  const { shared, kept, unitOf, prior, copies } = scheme;
  const p = result.terms.length;
  const estimates = termsOf(result, result.fits.coefficients, model);
  const rows = { ...shared, x: shared.x.data, y: shared.y.data, offset: shared.offset?.data };
  const { eta } = predictorAt(
    kept.map((j) => estimates[j]),
    { ...rows, weights: undefined, scan: undefined },
  );
  const theta = result.fits.theta[model];
  const { score } = rowValues(result.family, ['score'], { eta, y: rows.y, weight: prior, theta });
  // φ scales every unit alike, and the acceleration has no scale.
  const covariance = covarianceOf(result, model, { type: 'observed' });
  const { root, middle = [] } = covariance;
  const middleRows = middle.map((row) => Float64Array.from(row));
  const influence = new Float64Array(copies.length * p);
  const [x, u] = [new Float64Array(p), new Float64Array(p)];
  const pace = new Pace(signal);
  for (let i = 0; i < shared.rows; i++) {
    for (let j = 0; j < kept.length; j++) x[kept[j]] = rows.x[i * kept.length + j];
    toWhitened(covariance, x, u);
    for (let k = 0; k < middleRows.length; k++) {
      const factor = score[i] * dot(middleRows[k], u);
      for (let j = 0; j <= k; j++) influence[unitOf[i] * p + j] += root[triangle(k) + j] * factor;
    }
    if (i % 64 === 0 && pace.isDue) await pace.rest();
  }
  return influence;
}

/** [units, p]: the same from leaving out each unit in turn, in float64 since the differences are small. */
async function influenceByJackknife(call: Resampling, model: number, scheme: Scheme): Promise<Float64Array> {
  const { result } = call;
  const { shared, kept, copies } = scheme;
  const p = result.terms.length;
  const without = new Float64Array(copies.length * p).fill(NaN);
  const times = copies.slice();
  const settings = { ...result.settings, tolerance: undefined, firth: result.fits.isFirth[model] === 1 };
  await fitInChunks(
    { ...call, engine: 'simd', result: { ...result, settings } },
    {
      count: copies.length,
      shared,
      varying: ['weights'],
      write(unit, { weights }) {
        times[unit]--;
        weigh(scheme, times, weights);
        times[unit]++;
      },
      reader: (fits) => (position, unit) =>
        readEstimates(fits, position, kept, without.subarray(unit * p, (unit + 1) * p)),
    },
  );
  const estimates = termsOf(result, result.fits.coefficients, model);
  for (const stratum of scheme.strata) {
    const shrink = 1 - 1 / drawsIn(scheme, stratum);
    for (const unit of stratum) {
      for (let j = 0, at = unit * p; j < p; j++, at++) without[at] = shrink && shrink * (estimates[j] - without[at]);
    }
  }
  return without;
}

/** [p]: BCa's acceleration ΣL³/6(ΣL²)^1.5, where L is a unit's influence less the mean of its stratum. */
export async function accelerationOf(
  call: Resampling,
  model: number,
  scheme: Scheme,
  method: InfluenceMethod,
): Promise<Float64Array> {
  const p = call.result.terms.length;
  if (method === 'none') return new Float64Array(p).fill(NaN);
  const influence = await (method === 'formula' ? influenceByFormula : influenceByJackknife)(call, model, scheme);
  const { copies, strata } = scheme;
  return new Float64Array(p).map((_, j) => {
    const size = copies.reduce((most, _, unit) => Math.max(most, Math.abs(influence[unit * p + j])), 0);
    let [squares, cubes] = [0, 0];
    for (const stratum of strata) {
      const total = stratum.reduce((sum, unit) => sum + copies[unit] * influence[unit * p + j], 0);
      const mean = total / drawsIn(scheme, stratum);
      for (const unit of stratum) {
        const value = (influence[unit * p + j] - mean) / size;
        squares += copies[unit] * value ** 2;
        cubes += copies[unit] * value ** 3;
      }
    }
    return cubes / (6 * squares ** 1.5);
  });
}
