import { triangle } from '../math/matrix';
import { findPeak, refinePeak, type Peak } from '../math/peak';
import { traitsOf } from '../family/traits';
import { allocateFits, CONVERGED, SEPARATED, type Fits } from '../problem/fits';
import type { Job } from '../problem/job';
import { allModels, sharedField } from '../problem/problem';
import { fitListed } from '../engine/run';
import { GlmError } from '../util/errors';

/** The search is in log θ. */
const [FIRST, RANGE, SPACING]: [number, [number, number], number] = [2.5, [-14, 25], 0.02];

/** A peak that stands no higher than this above the Poisson fit is only rounding. */
const LEAST_RISE = 1e-3;

/** Past this log θ, a peak is compared with the Poisson fit. */
const LARGE = 7;

/** In a batch this large, a sample of the models finds the peak roughly, and all are fitted only near it. */
const SAMPLE = { leastModels: 4000, size: 500, spacing: 0.05 };

/** A model's log-likelihood less ½·log det XᵀWX. Separated rows add a constant, which is left out. NaN if it has no maximum. */
function adjustedLikelihood({ status, limits, root, logLikelihood }: Fits, model: number, columns: number): number {
  const limit = status[model] === SEPARATED ? limits.get(model)?.root : undefined;
  if (status[model] !== CONVERGED && !limit) return NaN;
  const entries = limit ? Float64Array.from(limit) : root;
  let sum = logLikelihood[model];
  // A dropped column has 0 on the diagonal.
  for (let j = 0, at = limit ? 0 : model * triangle(columns); j < columns; at += ++j + 1)
    sum += Math.log(Math.abs(entries[at]) || 1);
  return sum;
}

/** The sum of some models' adjusted likelihoods, as a function of log θ. */
class CoxReid {
  /** Each model's last term, or NaN if it had none at the first θ. It stands in if a fit fails, so that the sum has no jump. */
  private terms?: Float64Array;

  constructor(
    private readonly job: Job,
    private readonly fits: Fits,
    private readonly models: Int32Array,
  ) {}

  /** NaN if no model has a term. */
  readonly heightAt = async (logTheta: number): Promise<number> => {
    const { job, fits } = this;
    const theta = sharedField(Float64Array.of(Math.exp(logTheta)));
    const start = traitsOf(job.family).isConcave ? { data: fits.coefficients.slice(), perModel: true } : undefined;
    await fitListed({ ...job, problem: { ...job.problem, theta, start } }, fits, this.models);
    return this.sum();
  };

  private sum(): number {
    const { fits, models } = this;
    const isFirst = !this.terms;
    const terms = (this.terms ??= new Float64Array(models.length).fill(NaN));
    let sum = NaN;
    for (let i = 0; i < models.length; i++) {
      const model = models[i];
      const term = adjustedLikelihood(fits, model, this.job.problem.columns);
      const counts = isFirst ? fits.nobs[model] > fits.rank[model] : !Number.isNaN(terms[i]);
      if (counts && Number.isFinite(term)) terms[i] = term;
      if (!Number.isNaN(terms[i])) sum = (sum || 0) + terms[i];
    }
    return sum;
  }
}

/**
 * The θ that maximises the sum of the models' Cox–Reid adjusted likelihoods, and the coefficients near it. The adjustment
 * makes up for the coefficients that each model spends. The fits are plain ones in float64, whatever the job's penalty or prior.
 */
export async function estimateCommonTheta(
  given: Job,
): Promise<{ theta: number; standardError: number; coefficients: Float64Array }> {
  const { size, columns } = given.problem;
  const settings = { maxIterations: 100, method: given.settings.method, skipsNullModel: true };
  const job = { ...given, problem: { ...given.problem, lambda: undefined }, settings, advance: () => {} };
  const fits = allocateFits(size, columns);
  const { heightAt } = new CoxReid(job, fits, allModels(size));
  let peak: Peak | undefined;
  if (size >= SAMPLE.leastModels) {
    const sample = new CoxReid(
      job,
      fits,
      allModels(SAMPLE.size).map((i) => ((i + 0.5) * size) / SAMPLE.size),
    );
    const rough = await findPeak(sample.heightAt, FIRST, RANGE, 2 * SAMPLE.spacing);
    const curvature = (rough.curvature * size) / SAMPLE.size;
    if (rough.at < LARGE) peak = await refinePeak(heightAt, { ...rough, curvature }, SAMPLE.spacing);
  }
  const { at, height, curvature } = peak ?? (await findPeak(heightAt, FIRST, RANGE, SPACING));
  if (Number.isNaN(height)) {
    const reason = 'no model has a fit with residuals to estimate it from. Give theta, or use fewer terms.';
    throw new GlmError('no-data', `theta cannot be 'common': ${reason}`);
  }
  const isPoisson = at > LARGE && height - (await heightAt(Infinity)) < LEAST_RISE;
  const theta = isPoisson ? Infinity : Math.exp(at);
  return { theta, standardError: isPoisson ? NaN : theta / Math.sqrt(-curvature), coefficients: fits.coefficients };
}
