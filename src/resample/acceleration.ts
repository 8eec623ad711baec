import { Scheduler } from '../util/scheduler';
import { isPenalised } from '../result/estimator';
import { termsOf, type Result } from '../result/result';
import { fitInChunks, rowsAtOnce, type Resampling } from './chunks';
import type { Design } from './design';
import { readEstimates } from './estimates';
import { influenceByFormula, type Influence } from './influence';
import { drawsIn, weigh, type Scheme } from './scheme';
import { Skew } from './skew';
import { watchLevels } from './watch-levels';
import { triangle } from '../math/matrix';

/** A jackknife may always take this many refits, and otherwise as many as the bootstrap itself. */
const CHEAP_JACKKNIFE = 5000;

/** Where the units' influence comes from. A penalised fit has no formula for it. */
export type InfluenceMethod = 'formula' | 'jackknife' | 'none';

/** The formula is exact for plain maximum likelihood. Firth's term and an estimated θ matter less as the units grow many. */
export function influenceMethod(result: Result, model: number, units: number, replicates: number): InfluenceMethod {
  const hasPenalty = isPenalised(result, model);
  if (!hasPenalty && !result.fits.isFirth[model] && !result.family.estimatesTheta) return 'formula';
  if (units <= Math.max(CHEAP_JACKKNIFE, replicates)) return 'jackknife';
  return hasPenalty ? 'none' : 'formula';
}

/** The influence from leaving out each unit in turn, in float64 since the differences are small. */
async function influenceByJackknife(
  call: Resampling,
  model: number,
  scheme: Scheme,
  design: Design,
): Promise<Influence> {
  const { result } = call;
  const { copies } = scheme;
  const { shared, kept } = design;
  const watch = watchLevels(result, design);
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
      reader: (fits, problem) => (position, unit) => {
        watch(fits, problem, position);
        readEstimates(fits, position, kept, without.subarray(unit * p, (unit + 1) * p));
      },
    },
  );
  const estimates = termsOf(result, result.fits.coefficients, model);
  for (const stratum of scheme.strata) {
    const shrink = 1 - 1 / drawsIn(scheme, stratum);
    for (const unit of stratum) {
      for (let j = 0, at = unit * p; j < p; j++, at++) without[at] = shrink && shrink * (estimates[j] - without[at]);
    }
  }
  return (unit, values) => kept.forEach((j, k) => (values[k] = without[unit * p + j]));
}

/** [p]: BCa's acceleration ΣL³/6(ΣL²)^1.5, where L is a unit's influence less the mean of its stratum. */
export async function accelerationOf(
  call: Resampling,
  model: number,
  scheme: Scheme,
  design: Design,
  method: InfluenceMethod,
): Promise<Float64Array> {
  const { result, signal } = call;
  const acceleration = new Float64Array(result.terms.length).fill(NaN);
  if (method === 'none') return acceleration;
  const scheduler = new Scheduler(signal);
  const influence = await (method === 'formula'
    ? influenceByFormula(result, model, scheme, design, scheduler)
    : influenceByJackknife(call, model, scheme, design));
  const { kept } = design;
  const { copies, strata, from } = scheme;
  const skews = kept.map(() => new Skew());
  const values = new Float64Array(kept.length);
  const step = rowsAtOnce((triangle(kept.length) * from.length) / copies.length);
  let done = 0;
  for (const stratum of strata) {
    for (const skew of skews) skew.beginStratum();
    for (let i = 0; i < stratum.length; i++) {
      influence(stratum[i], values);
      for (let k = 0; k < kept.length; k++) skews[k].add(values[k], copies[stratum[i]]);
      if (++done % step === 0 && scheduler.isDue) await scheduler.yield();
    }
  }
  kept.forEach((j, k) => (acceleration[j] = skews[k].acceleration));
  return acceleration;
}
