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
import type { Chunk, Question } from './chunk';
import type { Runner } from './runner';
import type { StagedModel } from './staging/staged';

/** What the solver made of a model. */
export interface SlotOutcome {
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

function answer(chunk: Chunk, questions: Question<Request>[]): Promise<Answer[]> {
  switch (questions[0].request.kind) {
    case 'evaluate':
      return chunk.evaluate(questions as Question<EvaluateRequest>[]);
    case 'deviance':
      return chunk.deviance(questions as Question<DevianceRequest>[]);
    case 'finish':
      return chunk.finish(questions as Question<FinishRequest>[]);
  }
}

/** Runs the solver for all of a chunk's models in step. `models` and the results are by slot. */
export async function fitInLockstep(
  chunk: Chunk,
  config: SolverConfig,
  models: (StagedModel | undefined)[],
  runner: Runner,
): Promise<SlotOutcome[]> {
  const results = models.map((): SlotOutcome => ({ roundingScale: NaN }));
  const coroutines = models.map((model) => model && fitModel(config, model, model.start, model.lambda));
  const queues = ROUNDS.map((): Question<Request>[] => []);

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
    const questions = queues.find((queue) => queue.length > 0)?.splice(0);
    if (!questions) return results;
    await runner.pause();
    const replies = await answer(chunk, questions);
    await runner.each(questions, ({ slot }, i) => resume(slot, replies[i]));
  }
}
