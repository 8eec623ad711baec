import * as tf from '@tensorflow/tfjs-core';
import type { DevianceRequest, EvaluateRequest, Evaluation, Finish, FinishRequest } from '../../../solver/requests';
import { readEvaluation, readFinish } from '../answers';
import { demandOf, SUMS, thetaOf, type Chunk, type Kit, type Question } from '../chunk';
import type { ChunkPlan } from '../plan';
import type { ChunkData } from '../staging/staged';
import { FusedPasses } from './passes';
import { triangle } from '../../../math/matrix';

/** Answers with the fused kernels. */
export class FusedChunk implements Chunk {
  private packed?: FusedPasses;

  constructor(
    private readonly kit: Kit,
    private readonly plan: ChunkPlan,
    /** The chunk's own from now on. */
    private readonly data: ChunkData<tf.Tensor>,
  ) {}

  async evaluate(questions: Question<EvaluateRequest>[]): Promise<Evaluation[]> {
    const { pass, interceptOnly, program, betas, isFull, wantsMatrix } = demandOf(this.kit, questions);
    const roots = pass === 'firth' ? questions.map(({ request }) => request.root as number[]) : undefined;
    const round = {
      program,
      models: questions,
      betas,
      interceptOnly,
      perModel: thetaOf(questions),
      roots,
      wantsMatrix,
    };
    const keeps = (isFull || wantsMatrix) && !interceptOnly;
    const rows = await this.passes.evaluate(round, isFull ? SUMS : [], isFull && this.kit.boundsEta, keeps);
    if (!wantsMatrix) return rows.map((row, i) => readEvaluation(row, betas[i]));
    const size = triangle(betas[0].length);
    return rows.map((row, i) => readEvaluation(row.subarray(size), betas[i], Array.from(row.subarray(0, size))));
  }

  async deviance(questions: Question<DevianceRequest>[]): Promise<number[]> {
    const round = {
      program: this.kit.programs.deviance,
      models: questions,
      betas: questions.map(({ request }) => [request.intercept]),
      interceptOnly: true,
      perModel: thetaOf(questions),
    };
    return (await this.passes.sums(round, ['value'])).map(([sum]) => sum);
  }

  async finish(questions: Question<FinishRequest>[]): Promise<Finish[]> {
    const perModel = { dispersion: questions.map(({ request }) => request.dispersion), ...thetaOf(questions) };
    const rows = await this.passes.finish({ program: this.kit.programs.saturated, models: questions, perModel });
    return questions.map(({ model }, i) => readFinish(rows[i], model));
  }

  dispose(): void {
    tf.dispose(Object.values(this.data));
    this.packed?.dispose();
  }

  /** Made on first use, so that a chunk with no model to fit packs nothing. */
  private get passes(): FusedPasses {
    if (!this.packed) {
      const { columns, shared, runner } = this.kit;
      this.packed = new FusedPasses(this.plan, columns, this.data, shared?.x, runner.signal);
      // The passes have their own copy, as quads.
      tf.dispose(Object.values(this.data));
    }
    return this.packed;
  }
}
