import type { Dependency } from '../../math/qr';
import { allocateFits, CONVERGED, ENGINES, type Fits } from '../../problem/fits';
import { allModels, lambdaOf, numberOf, rowCount, type Problem } from '../../problem/problem';
import { FEW_ITERATIONS } from '../../solver/convergence';
import { KernelCall } from './call';
import { mostRoutineRows } from './cost';
import { FIT_OUTPUTS, TASK, type Kernel } from './interface';
import type { CpuPlan } from './plan';

const SIMD = ENGINES.indexOf('simd');

/** A test of which models are worth giving to the routine tier. */
export function routineTest({ config: { traits, settings } }: CpuPlan, problem: Problem): (model: number) => boolean {
  // Where there may be several maxima, it only follows R's own path.
  const needsConcavity = traits.estimatesTheta || settings.method === 'newton' || settings.prior;
  if (settings.prior && traits.estimatesTheta) return () => false;
  if (settings.history || settings.maxIterations <= FEW_ITERATIONS || (needsConcavity && !traits.isConcave))
    return () => false;
  const mostRows = mostRoutineRows(problem.columns);
  const takesPenalty = settings.alpha === 0 && traits.isConcave && !traits.estimatesTheta;
  return (model) => rowCount(problem, model) <= mostRows && (takesPenalty || lambdaOf(problem, model) === 0);
}

/** Why each constant column was dropped. `multiples` [p] has each constant column over the intercept. */
function constantColumns(coefficients: Float64Array, multiples: Float64Array): Dependency[] {
  const intercept = multiples.findIndex((multiple) => multiple !== 0);
  return [...coefficients.keys()]
    .filter((j) => Number.isNaN(coefficients[j]))
    .map((j) =>
      multiples[j] ? { columns: [intercept, j], factors: [-multiples[j], 1] } : { columns: [j], factors: [1] },
    );
}

/** Fits models inside the kernel, from a problem's arrays to `fits`, and lists those that it does not certify. */
export class RoutineTier {
  /** The models that are left for the careful tier, in order. */
  readonly uncertified: number[] = [];
  private readonly call: KernelCall;
  private readonly isCertified: Uint8Array;
  private readonly multiples: Float64Array;

  /** No model has more rows than `mostRows`. */
  constructor(
    kernel: Kernel,
    private readonly plan: CpuPlan,
    private readonly problem: Problem,
    private readonly fits: Fits,
    mostRows: number,
  ) {
    const { traits, settings, precision } = plan.config;
    this.isCertified = new Uint8Array(problem.size);
    this.multiples = new Float64Array(problem.size * problem.columns);
    this.call = new KernelCall(kernel, TASK.fit, traits);
    this.call.setProblem(problem);
    // Under a prior the one maximum is sought in other coordinates, where a start is of no use.
    if (settings.prior) this.call.setPrior(settings.prior);
    else this.call.setField('beta', problem.start);
    this.call.setField('priorWeight', problem.priorWeight);
    this.call.setTheta(problem.theta);
    this.call.setField('lambda', problem.lambda);
    this.call.setPrograms(plan.routine);
    const tolerance = settings.tolerance ?? precision.tolerance;
    this.call.set({ mostRows, tolerance, sharesDesign: plan.sharesDesign, isFirth: settings.firth === true });
    // Among several maxima, the null deviance is a guide.
    this.call.set({ skipsNullModel: settings.skipsNullModel === true && traits.isConcave });
  }

  /** Tries the listed models, or as many of the first as there is time for. Returns how many that is. */
  fit(models: Int32Array, threads = 1, milliseconds = Infinity): number {
    const { fits, isCertified, multiples, problem } = this;
    const { maxIterations, firth } = this.plan.config.settings;
    const outputs = { ...fits, isCertified, multiples };
    this.call.set({ threads, milliseconds });
    const tried = this.call.run(
      models,
      FIT_OUTPUTS.map((name) => outputs[name]),
    );
    const { status, engine, iterations, rank } = fits;
    for (let i = 0, { columns, lambda, theta, priorWeight } = problem; i < tried; i++) {
      const model = models[i];
      if (!isCertified[model] || iterations[model] > maxIterations) {
        this.uncertified.push(model);
        continue;
      }
      status[model] = CONVERGED;
      engine[model] = SIMD;
      if (firth === true) fits.isFirth[model] = 1;
      if (theta) fits.theta[model] = numberOf(theta, model);
      if (priorWeight) fits.priorWeight[model] = numberOf(priorWeight, model);
      if (lambda && lambdaOf(problem, model) > 0) fits.lambda[model] = lambdaOf(problem, model);
      else if (rank[model] < columns) this.noteDroppedColumns(model);
    }
    return tried;
  }

  private noteDroppedColumns(model: number): void {
    const { columns } = this.problem;
    const own = (column: Float64Array): Float64Array => column.subarray(model * columns, (model + 1) * columns);
    this.fits.dependencies.set(model, constantColumns(own(this.fits.coefficients), own(this.multiples)));
  }
}

/** The rows of the longest of the listed models. */
export function mostRowsOf(problem: Problem, models: Int32Array): number {
  let most = problem.groups ? 0 : problem.rows;
  for (let i = 0; problem.groups && i < models.length; i++) most = Math.max(most, rowCount(problem, models[i]));
  return most;
}

/** Runs the routine tier on every model of a small problem, and returns the fits and the models that it left. */
export function fitChunkRoutinely(
  kernel: Kernel,
  plan: CpuPlan,
  problem: Problem,
): { fits: Fits; uncertified: number[] } {
  const [fits, models] = [allocateFits(problem.size, problem.columns), allModels(problem.size)];
  const tier = new RoutineTier(kernel, plan, problem, fits, mostRowsOf(problem, models));
  tier.fit(models);
  return { fits, uncertified: tier.uncertified };
}
