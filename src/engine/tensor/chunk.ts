import type { Program } from '../../expression/program';
import type { RowPrograms } from '../../family/programs';
import type {
  DevianceRequest,
  EvaluateRequest,
  Evaluation,
  Finish,
  FinishRequest,
  Request,
} from '../../solver/requests';
import type { SharedTensors } from './ops/products';
import type { Runner } from './runner';
import type { StagedModel } from './staging/staged';

/** A model's request, and where in the chunk the model is. */
export interface Question<Kind> {
  slot: number;
  model: StagedModel;
  request: Kind;
}

/** What is the same for every chunk of a batch. */
export interface Kit {
  programs: RowPrograms;
  columns: number;
  /** Whether the family needs the extremes of η. */
  boundsEta: boolean;
  shared?: SharedTensors;
  runner: Runner;
}

/** The outputs of a full pass that are summed over rows. */
export const SUMS = ['deviance', 'pearson', 'roundingScale'] as const;

/** Each model's θ, where the family estimates it. */
export function thetaOf(questions: Question<Request>[]): { theta?: number[] } {
  return questions[0].request.theta === undefined
    ? {}
    : { theta: questions.map(({ request }) => request.theta as number) };
}

/** What the questions of one round ask of a pass. */
interface Demand extends Pick<EvaluateRequest, 'pass' | 'interceptOnly'> {
  program: Program;
  /** Each question's β. */
  betas: number[][];
  /** Whether the program gives the {@link SUMS}. */
  isFull: boolean;
  /** Whether any model wants XᵀWX. */
  wantsMatrix: boolean;
}

/** Gathers a round's requests. `quick` is run as `fisher`. */
export function demandOf({ programs }: Kit, questions: Question<EvaluateRequest>[]): Demand {
  const { pass, interceptOnly } = questions[0].request;
  const program = programs[pass === 'quick' ? 'fisher' : pass] as Program;
  return {
    pass,
    interceptOnly,
    program,
    betas: questions.map(({ request }) => request.beta),
    isFull: 'deviance' in program.outputs,
    wantsMatrix: questions.some(({ request }) => request.wantsMatrix),
  };
}

/** Models on the device. Each method answers questions of one kind, with one read-back. */
export interface Chunk {
  /** One pass and solve. All the questions have the same program and `interceptOnly`. */
  evaluate(questions: Question<EvaluateRequest>[]): Promise<Evaluation[]>;
  /** The deviance at a constant plus the offset. */
  deviance(questions: Question<DevianceRequest>[]): Promise<number[]>;
  /** L⁻¹ from each model's latest full pass, and the saturated log-likelihood. */
  finish(questions: Question<FinishRequest>[]): Promise<Finish[]>;
  /** Frees the chunk's tensors, among them the data that it was made with. */
  dispose(): void;
}
