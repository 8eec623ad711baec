import {
  asThetaEvaluation,
  type Evaluation,
  type Finish,
  type DevianceRequest,
  type EvaluateRequest,
  type FinishRequest,
  type Request,
  type Pass,
} from '../../../solver/requests';
import type { Program } from '../../../expression/program';
import type { Scaling } from '../../../problem/scaling';
import { triangle } from '../../../math/matrix';
import { summedOutputs, type BatchContext } from '../context';
import type { StagedModel } from '../staging/chunk-models';
import { isSafe } from '../staging/survey';

/** A request of the solver, with its model. A model's slot is its index in the chunk. */
export interface ModelRequest<Kind> {
  slot: number;
  model: StagedModel;
  request: Kind;
}

/** Each model's θ, where the family estimates it. */
export function thetaOf(requests: ModelRequest<Request>[]): { theta?: number[] } {
  return requests[0].request.theta === undefined
    ? {}
    : { theta: requests.map(({ request }) => request.theta as number) };
}

/** One pass. Lists follow the requests. */
export interface Round {
  program: Program;
  interceptOnly: boolean;
  betas?: number[][];
  dispersion?: number[];
  /** Each model's packed lower-triangular M, where the program reads the leverage ‖Mx‖². */
  roots?: number[][];
}

/** The pass over the rows that one round of evaluations needs. */
interface PassSpec extends Round {
  pass: Pass;
  /** Each model's β. */
  betas: number[][];
  /** Whether the program has sums. */
  isFull: boolean;
  /** Whether any model wants XᵀWX. */
  wantsMatrix: boolean;
}

/** Gathers a round's requests. `quick` is run as `fisher`. */
export function passSpecOf({ programs }: BatchContext, requests: ModelRequest<EvaluateRequest>[]): PassSpec {
  const { pass, interceptOnly } = requests[0].request;
  const program = programs[pass === 'quick' ? 'fisher' : pass] as Program;
  return {
    pass,
    interceptOnly,
    program,
    betas: requests.map(({ request }) => request.beta),
    roots: pass === 'firth' ? requests.map(({ request }) => request.root as number[]) : undefined,
    isFull: summedOutputs(program).length > 0,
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
  /** Frees what it has kept between passes. */
  dispose(): void;
}

/**
 * Reads one model's row of a pass: XᵀWX as a packed triangle, if any model wants it; the gradient, step, diagonal and
 * pivots, each [p]; then, after a full pass, its three sums and, if the family bounds η, the extremes of η.
 */
export function readEvaluation(
  whole: Float32Array,
  { pass, interceptOnly, isFull, wantsMatrix }: Omit<PassSpec, 'program' | 'betas'>,
  beta: number[],
  { scales }: Pick<Scaling, 'scales'>,
): Evaluation {
  const p = beta.length;
  const row = whole.subarray(wantsMatrix ? triangle(p) : 0);
  const after = (place: number): number => (isFull ? (row[4 * p + place] ?? NaN) : NaN);
  const gradient: number[] = [];
  const step: number[] = [];
  let pivot = 1;
  let roundingScale = after(2);
  for (let j = 0; j < p; j++) {
    gradient.push(row[j]);
    step.push(row[p + j]);
    const diagonal = row[2 * p + j];
    // Taken here, because on a device `min` can swallow NaN and 0/0 can be 1.
    if (interceptOnly || scales[j] !== 0) pivot = Math.min(pivot, isSafe(diagonal) ? row[3 * p + j] : NaN);
    roundingScale += diagonal * beta[j] ** 2;
  }
  const evaluation = {
    gradient,
    step,
    pivot,
    matrix: wantsMatrix ? Array.from(whole.subarray(0, triangle(p))) : undefined,
    deviance: after(0),
    pearson: after(1),
    roundingScale,
    lowestEta: after(3),
    highestEta: after(4),
  };
  return pass === 'theta' ? asThetaEvaluation(evaluation) : evaluation;
}

/** Reads one model's last row: the saturated log-likelihood, then L⁻¹ as a packed triangle. */
export function readFinish(row: Float32Array, { scales }: Scaling): Finish {
  const root: number[] = [];
  for (let k = 0; k < scales.length; k++)
    for (let j = 0; j <= k; j++) root.push(scales[k] === 0 ? 0 : row[1 + root.length]);
  return { root, saturated: row[0] };
}
