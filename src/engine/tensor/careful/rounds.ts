import type {
  DevianceRequest,
  EvaluateRequest,
  FinishRequest,
  Request,
  RoutineFit,
  SolverConfig,
  Answer,
} from '../../../solver/requests';
import { fitModel } from '../../../solver/fit-model';
import type { ChunkEvaluator, ModelRequest } from './chunk-evaluator';
import type { PausingRunner } from '../runner';
import type { StagedModel } from '../staging/chunk-models';

/** What the solver made of a model. */
export interface SlotFit {
  fit?: RoutineFit;
  /** The `roundingScale` of its last pass. */
  roundingScale: number;
}

/** A model for the solver. */
export interface SlotModel {
  slot: number;
  model: StagedModel;
  config: SolverConfig;
  /** [p], in the input's units. */
  start?: number[];
  /** The weight of its penalty. */
  lambda: number;
}

/** The kinds of round, most urgent first. Models that are ahead wait, so that they go on together. */
const ROUNDS = [
  'deviance',
  'null start',
  'null fisher',
  'null newton',
  'gram',
  'start',
  'fisher',
  'newton',
  'firth',
  'theta',
  'finish',
];

function roundOf(request: Request): number {
  if (request.kind !== 'evaluate') return ROUNDS.indexOf(request.kind);
  const pass = request.pass === 'quick' ? 'fisher' : request.pass;
  return ROUNDS.indexOf(request.interceptOnly ? `null ${pass}` : pass);
}

function answer(chunk: ChunkEvaluator, requests: ModelRequest<Request>[]): Promise<Answer[]> {
  switch (requests[0].request.kind) {
    case 'evaluate':
      return chunk.evaluate(requests as ModelRequest<EvaluateRequest>[]);
    case 'deviance':
      return chunk.deviance(requests as ModelRequest<DevianceRequest>[]);
    case 'finish':
      return chunk.finish(requests as ModelRequest<FinishRequest>[]);
  }
}

/** Runs the solver for some of a chunk's models in step. The results are by slot. */
export async function fitInRounds(
  chunk: ChunkEvaluator,
  models: SlotModel[],
  runner: PausingRunner,
): Promise<Map<number, SlotFit>> {
  const solvers = new Map(
    models.map(({ slot, model, config, start, lambda }) => [
      slot,
      {
        model,
        coroutine: fitModel(config, model, start, lambda),
        roundingScale: NaN,
        fit: undefined as SlotFit['fit'],
      },
    ]),
  );
  const queues = ROUNDS.map((): ModelRequest<Request>[] => []);

  function resume(slot: number, reply: Answer): void {
    const solver = solvers.get(slot)!;
    const next = solver.coroutine.next(reply);
    if (typeof reply === 'object' && 'roundingScale' in reply) solver.roundingScale = reply.roundingScale;
    if (next.done) solver.fit = next.value;
    else queues[roundOf(next.value)].push({ slot, model: solver.model, request: next.value });
  }

  // A generator ignores the value that starts it.
  await runner.each(models.length, (i) => resume(models[i].slot, NaN));
  for (;;) {
    const requests = queues.find((queue) => queue.length > 0)?.splice(0);
    if (!requests) return solvers;
    await runner.pause();
    const replies = await answer(chunk, requests);
    await runner.each(requests.length, (i) => resume(requests[i].slot, replies[i]));
  }
}
