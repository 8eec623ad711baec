import { programsOf, type RowPrograms } from '../../family/programs';
import { traitsOf, type Traits } from '../../family/traits';
import type { Job, Settings } from '../job';
import { KERNEL_TARGET } from './encode';

/** All that the simd engine needs to fit models, apart from their rows. Plain data, so that it can cross to a worker. */
export interface Plan {
  traits: Traits;
  settings: Settings;
  programs: RowPrograms;
  /** The programs with a barrier, if the family bounds η. */
  barrierPrograms?: RowPrograms;
  columns: number;
  hasOffset: boolean;
  /** Bytes for keeping a model's rows between passes. Rows past this are loaded again for each pass. */
  slabBudget: number;
}

/** Addresses in the kernel's memory must stay below 2³¹. */
const MOST_SLAB_BYTES = 2 ** 30;

/** The plan for a job. */
export function planJob({ problem, family, settings, memoryLimit }: Job): Plan {
  const traits = traitsOf(family);
  const variant = { target: KERNEL_TARGET, weighted: problem.weights !== undefined };
  return {
    traits,
    settings,
    programs: programsOf(family, variant),
    barrierPrograms: traits.etaRange.some(Number.isFinite)
      ? programsOf(family, { ...variant, barrier: true })
      : undefined,
    columns: problem.columns,
    hasOffset: problem.offset !== undefined,
    slabBudget: Math.min(0.8 * memoryLimit, MOST_SLAB_BYTES),
  };
}
