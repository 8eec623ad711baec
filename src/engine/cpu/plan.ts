import { programsOf, type RowPrograms } from '../../family/programs';
import { traitsOf } from '../../family/traits';
import { FLOAT64, type Job } from '../../problem/job';
import { KERNEL_TARGET } from './rows/linker';
import type { SolverConfig } from '../../solver/requests';

/** All that the simd engine needs to fit models, apart from their rows. Plain data, so that it can cross to a worker. */
export interface Plan {
  config: SolverConfig;
  programs: RowPrograms;
  /** The programs with a barrier, if the family bounds η. */
  barrierPrograms?: RowPrograms;
  columns: number;
  /** The rows of the longest model. */
  mostRows: number;
  hasOffset: boolean;
  hasScan: boolean;
  /** Bytes in each thread for keeping a model's rows between passes. Rows past this are loaded again for each pass. */
  slabBudget: number;
}

/** Addresses in the kernel's memory must stay below 2³¹. */
const MOST_SLAB_BYTES = 2 ** 30;

/** The plan for a job that runs on `threads` threads. */
export function planJob({ problem, family, settings, memoryLimit }: Job, mostRows: number, threads: number): Plan {
  const traits = traitsOf(family);
  const variant = { target: KERNEL_TARGET, weighted: problem.weights !== undefined };
  return {
    config: { traits, settings, precision: FLOAT64 },
    programs: programsOf(family, variant),
    barrierPrograms: traits.etaRange.some(Number.isFinite)
      ? programsOf(family, { ...variant, barrier: true })
      : undefined,
    columns: problem.columns,
    mostRows,
    hasOffset: problem.offset !== undefined,
    hasScan: problem.scan !== undefined,
    slabBudget: Math.min((0.8 * memoryLimit) / threads, MOST_SLAB_BYTES),
  };
}
