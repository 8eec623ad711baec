import * as tf from '@tensorflow/tfjs-core';
import type { InputName } from '../../../expression/expression';
import { triangle } from '../../../math/matrix';
import type {
  DevianceRequest,
  EvaluateRequest,
  Evaluation,
  Finish,
  FinishRequest,
  Request,
} from '../../../solver/requests';
import { summedOutputs, type BatchContext } from '../context';
import { rowOf } from '../device';
import { launchAndRead, reporting, uploadQuads, type ReadBackShader } from '../fused/launch';
import { passOverQuads, type Records, type Totals } from '../fused/passes';
import { RECORD, withSlot } from '../fused/records';
import { list, quadsFor } from '../fused/shader';
import { declareSolve, invertCode, loadTotals, solveCode, total } from '../fused/solve-code';
import { informationPlace, totalsOf } from '../fused/sum-shaders';
import type { ChunkData } from '../staging/chunk-data';
import { passSpecOf, readEvaluation, readFinish, thetaOf } from './chunk-evaluator';
import type { ChunkEvaluator, ModelRequest, Round } from './chunk-evaluator';

const FIND_MODEL = `int position = item; ${withSlot(false, '')}`;

/** For each model at work, the row that `readEvaluation` reads. */
function solveShader({ pass }: Totals, wantsMatrix: boolean): ReadBackShader {
  const totals = totalsOf(pass);
  const p = totals.columns;
  return reporting(`${FIND_MODEL} ${declareSolve(p)} ${loadTotals(totals)} ${solveCode(p)}`, [
    ...list(wantsMatrix ? p : 0, String).flatMap((_, k) => list(k + 1, (j) => total(informationPlace(k, j)))),
    ...['gradient', 'next', 'diagonal', 'pivots'].flatMap((name) => list(p, (j) => `${name}[${j}]`)),
    ...summedOutputs(pass.program).map((_, i) => total(4 * totals.sums + i)),
    ...(pass.boundsEta ? [`-${total(4 * totals.extremes)}`, total(4 * totals.extremes + 1)] : []),
  ]);
}

/** For each model at work, its one sum and then, from `kept` totals, L⁻¹. */
function sumShader(kept?: Totals): ReadBackShader {
  const p = kept?.pass.design.columns ?? 0;
  const root = kept ? declareSolve(p) + loadTotals(totalsOf(kept.pass)) + solveCode(p) + invertCode(p) : '';
  return reporting(FIND_MODEL + root, ['sumsAt(slot).x', ...list(triangle(p), (i) => `factor[${i}]`)]);
}

/** Serves requests with the fused kernels. Each method makes one upload and one read-back. */
export class FusedEvaluator implements ChunkEvaluator {
  /** Each model's totals from its latest full pass. */
  private latest?: Totals;

  constructor(
    private readonly context: BatchContext,
    private readonly data: ChunkData,
  ) {}

  async evaluate(requests: ModelRequest<EvaluateRequest>[]): Promise<Evaluation[]> {
    const spec = passSpecOf(this.context, requests);
    const keeps = spec.isFull && !spec.interceptOnly;
    const rows = await this.pass(requests, spec, keeps, (totals) => [
      solveShader(totals, spec.wantsMatrix),
      { totals: totals.quads },
    ]);
    return rows.map((row, i) => readEvaluation(row, spec, spec.betas[i], requests[i].model));
  }

  async deviance(requests: ModelRequest<DevianceRequest>[]): Promise<number[]> {
    const betas = requests.map(({ request }) => [request.intercept]);
    const round = { program: this.context.programs.deviance, interceptOnly: true, betas };
    return (await this.pass(requests, round, false, ({ quads }) => [sumShader(), { sums: quads }])).map(([sum]) => sum);
  }

  async finish(requests: ModelRequest<FinishRequest>[]): Promise<Finish[]> {
    const dispersion = requests.map(({ request }) => request.dispersion);
    const round = { program: this.context.programs.saturated, interceptOnly: true, dispersion };
    const rows = await this.pass(requests, round, false, ({ quads }) => [
      sumShader(this.latest),
      { sums: quads, totals: this.latest!.quads },
    ]);
    return rows.map((row, i) => readFinish(row, requests[i].model));
  }

  dispose(): void {
    this.latest?.quads.dispose();
  }

  /** Makes a pass, and reads back what `report` makes of its totals: a row for each request. */
  private async pass(
    requests: ModelRequest<Request>[],
    { program, interceptOnly, betas, dispersion, roots }: Round,
    keeps: boolean,
    report: (totals: Totals) => [ReadBackShader, tf.NamedTensorMap],
  ): Promise<Float32Array[]> {
    const { context, data } = this;
    const perModel = { ...(dispersion && { dispersion }), ...thetaOf(requests) };
    const inputs = Object.values(perModel);
    const records = this.upload(requests, (i) => [
      ...(betas?.[i] ?? []),
      ...inputs.map((values) => values[i]),
      ...(roots?.[i] ?? []),
    ]);
    const spec = {
      program,
      interceptOnly,
      columns: betas?.[0].length ?? 0,
      perModel: Object.keys(perModel) as InputName[],
      hasRoot: !!roots,
    };
    let totals: Totals | undefined;
    try {
      totals = await passOverQuads(context, data, spec, records, keeps ? this.latest?.quads : undefined);
      if (keeps) {
        this.dispose();
        this.latest = totals;
      }
      const [shader, quads] = report(totals);
      const sized = { ...shader, sizes: { recordsQuads: records.recordsQuads } };
      const bound = (): tf.NamedTensorMap => ({ records: records.table, ...quads });
      const table = await launchAndRead(
        'GlmSolve',
        sized,
        bound,
        [requests.length, data.plan.width],
        context.runner.signal,
      );
      return requests.map((_, position) => rowOf(table, position).subarray(0, shader.floats));
    } finally {
      tf.dispose([records.table, !keeps && totals?.quads] as tf.Tensor[]);
    }
  }

  /** All that a round sends: a record for each model at work, which ends in its `values`, and then each slot's position. */
  private upload(requests: ModelRequest<unknown>[], values: (position: number) => number[]): Records {
    const { width } = this.data.plan;
    const recordsQuads = quadsFor(RECORD.beta + values(0).length);
    const directory = 4 * recordsQuads * width;
    const table = new Float32Array(directory + width).fill(-1, directory);
    requests.forEach(({ slot }, position) => {
      table[directory + slot] = position;
      table[4 * recordsQuads * position + RECORD.slot] = slot;
      table.set(values(position), 4 * recordsQuads * position + RECORD.beta);
    });
    return { table: uploadQuads(table), count: requests.length, recordsQuads };
  }
}
