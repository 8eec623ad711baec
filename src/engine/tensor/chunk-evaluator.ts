import {
  asThetaEvaluation,
  type Evaluation,
  type Finish,
  type DevianceRequest,
  type EvaluateRequest,
  type FinishRequest,
  type Request,
  type Pass,
} from '../../solver/requests';
import { isSafe, type StagedModel } from './staging/chunk-data';
import type { Scaling } from '../../problem/scaling';
import type { Program } from '../../expression/program';
import type { RowPrograms } from '../../family/programs';
import type { SharedTensors } from './ops/products';
import type { PausingRunner } from './runner';

/** A request of the solver, with its model. A model's slot is its index in the chunk. */
export interface ModelRequest<Kind> {
  slot: number;
  model: StagedModel;
  request: Kind;
}

/** What is the same for every chunk of a batch. */
export interface BatchContext {
  programs: RowPrograms;
  columns: number;
  /** Whether the family needs the extremes of η. */
  boundsEta: boolean;
  shared?: SharedTensors;
  runner: PausingRunner;
}

/** Each model's θ, where the family estimates it. */
export function thetaOf(requests: ModelRequest<Request>[]): { theta?: number[] } {
  return requests[0].request.theta === undefined
    ? {}
    : { theta: requests.map(({ request }) => request.theta as number) };
}

/** The pass over the rows that one round of requests needs. */
interface PassSpec extends Pick<EvaluateRequest, 'pass' | 'interceptOnly'> {
  program: Program;
  /** Each model's β. */
  betas: number[][];
  /** The outputs that are summed over the rows. */
  summed: string[];
  /** Whether there are any. */
  isFull: boolean;
  /** Whether any model wants XᵀWX. */
  wantsMatrix: boolean;
}

/** Gathers a round's requests. `quick` is run as `fisher`. */
export function passSpecOf({ programs }: BatchContext, requests: ModelRequest<EvaluateRequest>[]): PassSpec {
  const { pass, interceptOnly } = requests[0].request;
  const program = programs[pass === 'quick' ? 'fisher' : pass] as Program;
  const summed = ['deviance', 'pearson', 'slope', 'curvature', 'roundingScale'].filter(
    (name) => name in program.outputs,
  );
  return {
    pass,
    interceptOnly,
    program,
    betas: requests.map(({ request }) => request.beta),
    summed,
    isFull: summed.length > 0,
    wantsMatrix: requests.some(({ request }) => request.wantsMatrix),
  };
}

/** Models on the device. Each method serves requests of one kind, with one read-back. */
export interface ChunkEvaluator {
  /** One pass and solve. All the requests have the same program and `interceptOnly`. */
  evaluate(requests: ModelRequest<EvaluateRequest>[]): Promise<Evaluation[]>;
  /** The deviance at a constant plus the offset. */
  deviance(requests: ModelRequest<DevianceRequest>[]): Promise<number[]>;
  /** L⁻¹ from each model's latest full pass, and the saturated log-likelihood. */
  finish(requests: ModelRequest<FinishRequest>[]): Promise<Finish[]>;
  /** Frees the chunk's tensors, among them the data that it was made with. */
  dispose(): void;
}

/**
 * Reads one model's row of a pass: the gradient, step, diagonal and pivots, each [p], then the three sums
 * and the extremes of η, as far as the pass has them. `matrix` is XᵀWX as a packed triangle.
 */
export function readEvaluation(row: Float32Array, pass: Pass, beta: number[], matrix?: number[]): Evaluation {
  const p = beta.length;
  const after = (place: number): number => (4 * p + place < row.length ? row[4 * p + place] : NaN);
  const gradient: number[] = [];
  const step: number[] = [];
  let pivot = 1;
  let roundingScale = after(2);
  for (let j = 0; j < p; j++) {
    gradient.push(row[j]);
    step.push(row[p + j]);
    const diagonal = row[2 * p + j];
    // Taken here, because on a device `min` can swallow NaN and 0/0 can be 1.
    pivot = Math.min(pivot, isSafe(diagonal) ? row[3 * p + j] / diagonal : NaN);
    roundingScale += diagonal * beta[j] ** 2;
  }
  const evaluation = {
    gradient,
    step,
    pivot,
    matrix,
    deviance: after(0),
    pearson: after(1),
    roundingScale,
    lowestEta: after(3),
    highestEta: after(4),
  };
  return pass === 'theta' ? asThetaEvaluation(evaluation) : evaluation;
}

/** Reads one model's last row: L⁻¹ [p, p], then the saturated log-likelihood. */
export function readFinish(row: Float32Array, { scales }: Scaling): Finish {
  const p = scales.length;
  const root: number[] = [];
  for (let k = 0; k < p; k++) for (let j = 0; j <= k; j++) root.push(scales[k] === 0 ? 0 : row[k * p + j]);
  return { root, saturated: row[p * p] };
}
