import type {
  DevianceRequest,
  EvaluateRequest,
  FinishRequest,
  Request,
  RoutineFit,
  SolverConfig,
  Answer,
} from '../../solver/requests';
import { fitModel } from '../../solver/fit-model';
import type { ChunkEvaluator, ModelRequest } from './chunk-evaluator';
import type { PausingRunner } from './runner';
import type { StagedModel } from './staging/chunk-data';

/** What the solver made of a model. */
export interface SlotFit {
  fit?: RoutineFit;
  /** The `roundingScale` of its last pass. */
  roundingScale: number;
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

/** Runs the solver for all of a chunk's models in step. `models` and the results are by slot. */
export async function fitInRounds(
  chunk: ChunkEvaluator,
  config: SolverConfig,
  models: (StagedModel | undefined)[],
  runner: PausingRunner,
): Promise<SlotFit[]> {
  const results = models.map((): SlotFit => ({ roundingScale: NaN }));
  const coroutines = models.map((model) => model && fitModel(config, model, model.start, model.lambda));
  const queues = ROUNDS.map((): ModelRequest<Request>[] => []);

  function resume(slot: number, reply: Answer): void {
    const next = coroutines[slot]?.next(reply);
    if (!next) return;
    if (typeof reply === 'object' && 'roundingScale' in reply) results[slot].roundingScale = reply.roundingScale;
    if (next.done) results[slot].fit = next.value;
    else queues[roundOf(next.value)].push({ slot, model: models[slot] as StagedModel, request: next.value });
  }

  // A generator ignores the value that starts it.
  await runner.each(models, (_, slot) => resume(slot, NaN));
  for (;;) {
    const requests = queues.find((queue) => queue.length > 0)?.splice(0);
    if (!requests) return results;
    await runner.pause();
    const replies = await answer(chunk, requests);
    await runner.each(requests, ({ slot }, i) => resume(slot, replies[i]));
  }
}
