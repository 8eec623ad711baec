import { triangle } from '../math/matrix';
import { findPeak } from '../math/peak';
import { traitsOf } from '../family/traits';
import { CONVERGED, type Fits } from '../problem/fits';
import type { Job } from '../problem/job';
import { sharedField, type Field } from '../problem/problem';
import { runEngine } from '../engine/run';
import { GlmError } from '../util/errors';

/** The search is in log θ. */
const [FIRST, RANGE, SPACING]: [number, [number, number], number] = [2.5, [-14, 25], 0.02];

/** A peak that stands no higher than this above the Poisson fit is only rounding. */
const LEAST_RISE = 1e-3;

/** Past this log θ, a peak is compared with the Poisson fit. */
const LARGE = 6;

/** A model's log-likelihood less ½·log det XᵀWX. Separated rows add a constant, which is left out. NaN if it has no maximum. */
function adjustedLikelihood({ status, limits, root, logLikelihood }: Fits, model: number, columns: number): number {
  const limit = limits.get(model)?.root;
  if (status[model] !== CONVERGED && !limit) return NaN;
  const [entries, first] = limit ? [limit, 0] : [root, model * triangle(columns)];
  let sum = logLikelihood[model];
  // A dropped column has 0 on the diagonal.
  for (let j = 0, at = first; j < columns; at += ++j + 1) sum += Math.log(Math.abs(entries[at]) || 1);
  return sum;
}

/**
 * The θ that maximises the sum of the models' Cox–Reid adjusted likelihoods. The adjustment makes up for the coefficients
 * that each model spends. The fits are plain ones in float64, whatever the job's penalty or prior.
 */
export async function estimateCommonTheta(job: Job): Promise<{ theta: number; standardError: number }> {
  const { size, columns } = job.problem;
  const plain = { ...job, settings: { maxIterations: 100, method: job.settings.method }, advance: () => {} };
  // A model that fails at some θ keeps its last term, so that the sum has no jump.
  let terms: Float64Array | undefined;
  let start: Field | undefined;

  async function heightAt(logTheta: number): Promise<number> {
    const theta = sharedField(Float64Array.of(Math.exp(logTheta)));
    const problem = { ...job.problem, theta, start, lambda: undefined };
    const { fits } = await runEngine('simd', { ...plain, problem });
    if (traitsOf(job.family).isConcave) start = { data: fits.coefficients, perModel: true };
    const isFirst = !terms;
    terms ??= new Float64Array(size).fill(NaN);
    let [sum, count] = [0, 0];
    for (let model = 0; model < size; model++) {
      const hasResiduals = fits.nobs[model] > fits.rank[model] && fits.nullDeviance[model] + fits.deviance[model] !== 0;
      const term = adjustedLikelihood(fits, model, columns);
      if (Number.isFinite(term) && (isFirst ? hasResiduals : !Number.isNaN(terms[model]))) terms[model] = term;
      if (!Number.isNaN(terms[model])) [sum, count] = [sum + terms[model], count + 1];
    }
    if (count > 0) return sum;
    const reason = 'no model has a fit with residuals to estimate it from. Give theta, or use fewer terms.';
    throw new GlmError('no-data', `theta cannot be 'common': ${reason}`);
  }

  const { at, height, curvature } = await findPeak(heightAt, FIRST, RANGE, SPACING);
  if (at > LARGE && height - (await heightAt(Infinity)) < LEAST_RISE) return { theta: Infinity, standardError: NaN };
  return { theta: Math.exp(at), standardError: Math.exp(at) / Math.sqrt(-curvature) };
}
