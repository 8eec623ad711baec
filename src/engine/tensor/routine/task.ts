import type { Program } from '../../../expression/program';
import type { BatchContext } from '../context';
import type { Table } from '../device';
import type { ChunkData } from '../staging/chunk-data';
import type { FACTS, Stage } from './stages';

/** Where the models of a chunk start. Each array has B entries, or [p, B]. */
export interface Start {
  /** The stages that any of them has to go through. */
  stages: Stage[];
  phase: Float32Array;
  beta: Float32Array;
  /** How far β is from safe coefficients, towards which a step that fails is halved. */
  step: Float32Array;
  facts: Record<(typeof FACTS)[number], Float32Array>;
  /** Each model's θ, where it is given. Under a prior, its `origin`, `ridge` and the rows [p·p, B] of its `basis`. */
  extras: Partial<Record<'theta' | 'origin' | 'ridge' | 'basis', Float32Array>>;
}

/** All that the device needs to fit a chunk. */
export interface RoutineTask {
  context: BatchContext;
  data: ChunkData;
  start: Start;
  /** For the null model, whose β is its intercept. */
  nullStart: Start;
  /** [B]: 1 where a model's facts lack its null deviance, so that the `baseline` program has to run. */
  needsBaseline: Float32Array;
  /** From the state, the facts, `nullPhase` and the sums of that program, to each of {@link REPORTED}. */
  report: Program;
}

/** What is read back of each model. β [p] follows, and then L⁻¹ as a packed triangle. */
// prettier-ignore
export const REPORTED = [
  'phase', 'iterations', 'deviance', 'nullDeviance', 'pearson', 'logLikelihood', 'dispersion', 'allowance',
] as const;

/** Fits a chunk's models on the device, and reads back a row for each. */
export type RoutineLoop = (task: RoutineTask) => Promise<Table>;
