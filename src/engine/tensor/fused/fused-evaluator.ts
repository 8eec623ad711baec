import * as tf from '@tensorflow/tfjs-core';
import type { DevianceRequest, EvaluateRequest, Evaluation, Finish, FinishRequest } from '../../../solver/requests';
import {
  readEvaluation,
  readFinish,
  passSpecOf,
  thetaOf,
  type ChunkEvaluator,
  type BatchContext,
  type ModelRequest,
} from '../chunk-evaluator';
import type { ChunkPlan } from '../plan';
import type { ChunkData } from '../staging/chunk-data';
import { FusedPasses } from './passes';
import { triangle } from '../../../math/matrix';

/** Serves requests with the fused kernels. */
export class FusedEvaluator implements ChunkEvaluator {
  private packed?: FusedPasses;

  constructor(
    private readonly context: BatchContext,
    private readonly plan: ChunkPlan,
    /** Freed by `dispose`. */
    private readonly data: ChunkData<tf.Tensor>,
  ) {}

  async evaluate(requests: ModelRequest<EvaluateRequest>[]): Promise<Evaluation[]> {
    const { pass, interceptOnly, program, betas, summed, isFull, wantsMatrix } = passSpecOf(this.context, requests);
    const roots = pass === 'firth' ? requests.map(({ request }) => request.root as number[]) : undefined;
    const round = {
      program,
      models: requests,
      betas,
      interceptOnly,
      perModel: thetaOf(requests),
      roots,
      wantsMatrix,
    };
    const keeps = (isFull || wantsMatrix) && !interceptOnly;
    const rows = await this.passes.evaluate(round, summed, isFull && this.context.boundsEta, keeps);
    if (!wantsMatrix) return rows.map((row, i) => readEvaluation(row, pass, betas[i]));
    const size = triangle(betas[0].length);
    return rows.map((row, i) => readEvaluation(row.subarray(size), pass, betas[i], Array.from(row.subarray(0, size))));
  }

  async deviance(requests: ModelRequest<DevianceRequest>[]): Promise<number[]> {
    const round = {
      program: this.context.programs.deviance,
      models: requests,
      betas: requests.map(({ request }) => [request.intercept]),
      interceptOnly: true,
      perModel: thetaOf(requests),
    };
    return (await this.passes.sums(round, ['value'])).map(([sum]) => sum);
  }

  async finish(requests: ModelRequest<FinishRequest>[]): Promise<Finish[]> {
    const perModel = { dispersion: requests.map(({ request }) => request.dispersion), ...thetaOf(requests) };
    const rows = await this.passes.finish({ program: this.context.programs.saturated, models: requests, perModel });
    return requests.map(({ model }, i) => readFinish(rows[i], model));
  }

  dispose(): void {
    tf.dispose(Object.values(this.data));
    this.packed?.dispose();
  }

  /** Made on first use, so that a chunk with no model to fit packs nothing. */
  private get passes(): FusedPasses {
    if (!this.packed) {
      const { columns, shared, runner } = this.context;
      this.packed = new FusedPasses(this.plan, columns, this.data, shared?.x, runner.signal);
      // The passes have their own copy, as quads.
      tf.dispose(Object.values(this.data));
    }
    return this.packed;
  }
}
