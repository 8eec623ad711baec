import { LARGEST_THETA } from '../../family/family';
import type { Traits } from '../../family/traits';
import type { Numbers } from '../../math/vectors';
import type { GaussianPrior } from '../../problem/job';
import type { Field, Problem } from '../../problem/problem';
import type { Bytecode } from './bytecode';
import { ARGUMENT, LAYOUT, SETTING, type Kernel, type KernelArrays } from './interface';

/** In the order of their layouts in the settings. */
const FIELDS = ['x', 'y', 'weights', 'offset', 'scan', 'beta', 'root', 'lambda', 'theta', 'priorWeight'] as const;

/** The arguments of a call to the kernel, which may be changed and run again. */
export class KernelCall {
  private readonly settings = new Float64Array(SETTING.count);
  private readonly arrays: KernelArrays = new Array(ARGUMENT.count).fill(undefined);

  constructor(
    private readonly kernel: Kernel,
    private readonly task: number,
    traits: Traits,
  ) {
    const { support, etaRange } = traits;
    this.arrays[ARGUMENT.settings] = this.settings;
    this.set({
      lowestY: support.lower,
      highestY: support.upper,
      includesBounds: support.includesBounds,
      lowestEta: etaRange[0],
      highestEta: etaRange[1],
      hasOpenEdge: traits.hasOpenEdge,
      leastEdgeResidual: traits.leastEdgeResidual,
      isCanonical: traits.isCanonical,
      isConcave: traits.isConcave,
      isLinear: traits.isLinear,
      estimatesDispersion: traits.estimatesDispersion,
      estimatesTheta: traits.estimatesTheta,
      hasLikelihood: traits.hasLikelihood,
      sizeIsWeights: traits.likelihoodSize === 'weights',
      ...traits.counts,
      milliseconds: Infinity,
    });
  }

  /** Changes some settings. */
  set(values: { [Name in keyof typeof SETTING]?: number | boolean }): void {
    for (const name in values)
      this.settings[SETTING[name as keyof typeof SETTING]] = Number(values[name as keyof typeof SETTING]);
  }

  /** Gives a field, or leaves it out. */
  setField(name: (typeof FIELDS)[number], field?: Field): void {
    const layout = SETTING.xLayout + FIELDS.indexOf(name);
    this.settings[layout] = !field ? LAYOUT.absent : field.perModel ? LAYOUT.perModel : LAYOUT.shared;
    this.arrays[ARGUMENT[name]] = field?.data;
  }

  /** Gives the rows of the models. */
  setProblem(problem: Problem): void {
    const { size, rows, columns, groups } = problem;
    this.set({ size, rows, columns, hasGroups: !!groups, hasOrder: !!groups?.order });
    for (const name of ['x', 'y', 'weights', 'offset', 'scan'] as const) this.setField(name, problem[name]);
    this.arrays[ARGUMENT.starts] = groups?.starts;
    this.arrays[ARGUMENT.order] = groups?.order;
  }

  /** Gives the row programs. */
  setPrograms({ code, constants }: Bytecode): void {
    this.arrays[ARGUMENT.code] = code;
    this.arrays[ARGUMENT.constants] = constants;
  }

  /** Gives the centres [p] and then the scales [p] of the columns. */
  setScaling(scaling: Float64Array): void {
    this.arrays[ARGUMENT.scaling] = scaling;
  }

  /** Gives the deviance of each count, and then the saturated log-likelihood of each. */
  setCountTables(tables?: Float64Array): void {
    this.arrays[ARGUMENT.countTables] = tables;
  }

  /** Gives the prior that the field `priorWeight` weighs. */
  setPrior({ mean, root }: GaussianPrior): void {
    this.arrays[ARGUMENT.prior] = Float64Array.from([...mean, ...root]);
  }

  /** Gives θ, as the formulas take it. */
  setTheta(theta?: Field): void {
    const finite = theta && Float64Array.from(theta.data).map((value) => Math.min(value, LARGEST_THETA));
    this.setField('theta', finite && { data: finite, perModel: theta.perModel });
  }

  /** Does the task for the listed models, or for as many of the first as there is time for. Returns how many that is. */
  run(models: Int32Array, outputs: (Numbers | undefined)[]): number {
    this.arrays[ARGUMENT.models] = models;
    return this.kernel.run(this.task, this.arrays.concat(outputs as KernelArrays));
  }
}
