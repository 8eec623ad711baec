import { invertPositive } from '../../math/cholesky';
import { triangle } from '../../math/matrix';
import { addMultiple, combine, dot } from '../../math/vectors';
import { rowValues } from '../../family/row-formulas';
import { modelRows, sliceRows } from '../../problem/problem';
import { predictorAt } from '../../result/fitted-rows';
import { isPenalised, LIKELIHOOD, objectiveOf } from '../../result/objectives';
import { termsOf, type Result } from '../../result/result';
import { rootOf } from '../../inference/whiten';
import { refitWithWeights, type ReplicateDesign } from './replicate-design';
import { drawsIn, writeWeights, type SamplingScheme } from './sampling';
import { rowsAtOnce, type Resampling } from '../refits';

/** Writes into `values` [kept] the derivative of the estimates with respect to a unit's count. */
type Influence = (unit: number, values: Float64Array) => void;

/** Each unit's rows as a chain: `first` is [units], `next` is [rows], and −1 ends it. */
function chainRows({ unitOf, copies }: SamplingScheme): { first: Int32Array; next: Int32Array } {
  const [first, next] = [new Int32Array(copies.length).fill(-1), new Int32Array(unitOf.length)];
  for (let row = unitOf.length - 1; row >= 0; row--) {
    next[row] = first[unitOf[row]];
    first[unitOf[row]] = row;
  }
  return { first, next };
}

/**
 * A unit's influence is the inverse observed information times its score. It is worked out on demand, since [units, p]
 * is as large as the design. φ is left out: it scales every unit alike, and the acceleration has no scale.
 */
async function influenceByFormula({ result, scheduler }: Resampling, design: ReplicateDesign): Promise<Influence> {
  const { model, scheme, shared, kept } = design;
  const { prior, copies, unitOf } = scheme;
  const rows = modelRows({ ...shared, size: 1 }, 0);
  const width = kept.length;
  const estimates = termsOf(result, result.fits.coefficients, model);
  const beta = kept.map((j) => estimates[j]);
  const packed = rootOf(result, model);
  const root = kept.map((k) => Float64Array.from(kept, (j) => (j <= k ? packed[triangle(k) + j] : 0)));

  // Sums are taken in the basis u = Mx, where they lose no digits to columns such as timestamps.
  const [u, sum] = [new Float64Array(width), new Float64Array(width)];
  const whitenRow = (row: number): void => {
    const { x } = rows;
    for (let k = 0, at = row * width; k < width; k++) {
      const factors = root[k];
      let total = 0;
      for (let j = 0; j <= k; j++) total += factors[j] * x[at + j];
      u[k] = total;
    }
  };
  const scores = new Float64Array(rows.rows);
  const lower = kept.map((_, k) => new Float64Array(k + 1));
  for (let start = 0, step = rowsAtOnce(triangle(width)); start < rows.rows; start += step) {
    const part = sliceRows(rows, start, start + step);
    const { score, observedWeight } = rowValues(result.family, ['score', 'observedWeight'], {
      eta: predictorAt(beta, part).eta,
      y: part.y,
      weight: prior.subarray(start, start + step),
      theta: result.fits.theta[model],
    });
    scores.set(score, start);
    for (let i = 0; i < part.rows; i++) {
      whitenRow(start + i);
      const weight = observedWeight[i] * copies[unitOf[start + i]];
      for (let k = 0; k < width; k++) {
        const sums = lower[k];
        const factor = weight * u[k];
        for (let j = 0; j <= k; j++) sums[j] += factor * u[j];
      }
    }
    if (scheduler.isDue) await scheduler.yield();
  }

  const middle = invertPositive(kept.map((_, j) => kept.map((_, k) => lower[Math.max(j, k)][Math.min(j, k)])));
  const middleRows = middle.map((row) => Float64Array.from(row));
  const rootColumns = kept.map((_, j) => root.map((row) => row[j]));
  // MᵀS, by rows.
  const solver = rootColumns.map((column) => combine(middleRows, column, width));
  const { first, next } = chainRows(scheme);
  return (unit, values) => {
    sum.fill(0);
    for (let row = first[unit]; row >= 0; row = next[row]) {
      whitenRow(row);
      addMultiple(sum, scores[row], u);
    }
    for (let j = 0; j < width; j++) values[j] = dot(solver[j], sum);
  };
}

/** Running sums of squares and cubes about the mean of each stratum, in units of the largest value so far. */
class RunningSkewness {
  #size = 0;
  #weight = 0;
  #mean = 0;
  /** Of the present stratum. */
  #ownSquares = 0;
  #squares = 0;
  #cubes = 0;

  /** ΣL³/6(ΣL²)^1.5. */
  get acceleration(): number {
    return this.#cubes / (6 * this.#squares ** 1.5);
  }

  beginStratum(): void {
    this.#weight = this.#mean = this.#ownSquares = 0;
  }

  add(value: number, weight: number): void {
    if (Math.abs(value) > this.#size) this.#resize(Math.abs(value));
    const before = this.#weight;
    const gap = value / (this.#size || 1) - this.#mean;
    const shift = (gap * weight) / (this.#weight += weight);
    const squares = gap * shift * before;
    this.#cubes += (squares * gap * (before - weight)) / this.#weight - 3 * shift * this.#ownSquares;
    this.#ownSquares += squares;
    this.#squares += squares;
    this.#mean += shift;
  }

  #resize(size: number): void {
    const ratio = this.#size / size;
    this.#size = size;
    this.#mean *= ratio;
    this.#ownSquares *= ratio ** 2;
    this.#squares *= ratio ** 2;
    this.#cubes *= ratio ** 3;
  }
}

/** A jackknife may always take this many refits, and otherwise as many as the bootstrap itself. */
const CHEAP_JACKKNIFE = 5000;

/** Where the units' influence comes from. A fit with a penalty or a prior has no formula for it. */
export type InfluenceMethod = 'formula' | 'jackknife' | 'none';

/** The formula is exact for plain maximum likelihood. Firth's term and an estimated θ matter less as the units grow many. */
export function influenceMethod(result: Result, model: number, units: number, replicates: number): InfluenceMethod {
  if (objectiveOf(result, model) === LIKELIHOOD) return 'formula';
  if (units <= Math.max(CHEAP_JACKKNIFE, replicates)) return 'jackknife';
  return isPenalised(result, model) || result.settings.prior ? 'none' : 'formula';
}

/** The influence from leaving out each unit in turn, in float64 since the differences are small. */
async function influenceByJackknife(call: Resampling, design: ReplicateDesign): Promise<Influence> {
  const { result } = call;
  const { model, scheme, kept } = design;
  const { copies } = scheme;
  const p = result.terms.length;
  const without = new Float64Array(copies.length * p).fill(NaN);
  const times = copies.slice();
  const settings = { ...result.settings, tolerance: undefined, firth: result.fits.isFirth[model] === 1 };
  const exact: Resampling = { ...call, engine: 'simd', result: { ...result, settings } };
  await refitWithWeights(exact, design, without, (unit, weights) => {
    times[unit]--;
    writeWeights(scheme, times, weights);
    times[unit]++;
  });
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
  design: ReplicateDesign,
  method: InfluenceMethod,
): Promise<Float64Array> {
  const { result, scheduler } = call;
  const acceleration = new Float64Array(result.terms.length).fill(NaN);
  if (method === 'none') return acceleration;
  const influence = await (method === 'formula' ? influenceByFormula : influenceByJackknife)(call, design);
  const { kept } = design;
  const { copies, strata, from } = design.scheme;
  const skews = kept.map(() => new RunningSkewness());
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
