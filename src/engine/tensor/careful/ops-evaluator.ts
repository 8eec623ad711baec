import * as tf from '@tensorflow/tfjs-core';
import { triangle, unpack } from '../../../math/matrix';
import type {
  DevianceRequest,
  EvaluateRequest,
  Evaluation,
  Finish,
  FinishRequest,
  Request,
} from '../../../solver/requests';
import type { BatchContext } from '../context';
import { readBack, rowOf } from '../device';
import { choleskySolve } from '../ops/cholesky';
import { passOverRows } from '../ops/passes';
import { pick, type DeviceDesign } from '../ops/products';
import { compactedWidth } from '../plan';
import type { ChunkData } from '../staging/chunk-data';
import { passSpecOf, readEvaluation, readFinish, thetaOf } from './chunk-evaluator';
import type { ChunkEvaluator, ModelRequest, Round } from './chunk-evaluator';

/** The models that are active in one round, gathered so that the others cost no work. */
interface Compaction {
  width: number;
  /** Each request's position among the `width`. */
  positions: number[];
  /** [width]: the slot at each position. Absent if nothing is gathered, so that positions are slots. */
  slots?: Int32Array;
}

/** A few numbers for each active model, and zeros at the other positions: [any, width]. */
function upload({ width, positions }: Compaction, numbers: number[][]): tf.Tensor {
  const values = new Float32Array(numbers[0].length * width);
  numbers.forEach((own, i) => own.forEach((value, j) => (values[j * width + positions[i]] = value)));
  return tf.tensor(values, [numbers[0].length, width]);
}

/** Gathers the active models into fewer positions than the chunk has, if that saves enough work. */
function compactionOf(requests: ModelRequest<unknown>[], chunkWidth: number): Compaction {
  const width = compactedWidth(requests.length, chunkWidth);
  if (width === chunkWidth) return { width, positions: requests.map(({ slot }) => slot) };
  const slots = new Int32Array(width).map((_, position) => (requests[position] ?? requests[0]).slot);
  return { width, positions: requests.map((_, position) => position), slots };
}

/** ‖Mx‖² for each row, with each model's own M: [B, n]. */
function leverageOf(design: DeviceDesign, compaction: Compaction, packed: number[][], columns: number): tf.Tensor {
  const roots = packed.map((root) => unpack(root, columns));
  let sum: tf.Tensor = tf.scalar(0);
  for (let k = 0; k < columns; k++) {
    const [before, row] = [sum, roots.map((root) => root[k])];
    sum = tf.tidy(() => tf.add(before, tf.square(design.times(upload(compaction, row)))));
    before.dispose();
  }
  return sum;
}

/** Serves requests with plain tfjs ops, on any backend. */
export class OpsEvaluator implements ChunkEvaluator {
  /** [B, p(p + 1)/2]: each model's L⁻¹ from its latest pass. It stays on the device until the end. */
  private roots?: tf.Tensor;

  constructor(
    private readonly context: BatchContext,
    private readonly data: ChunkData,
  ) {}

  async evaluate(requests: ModelRequest<EvaluateRequest>[]): Promise<Evaluation[]> {
    const spec = passSpecOf(this.context, requests);
    const { interceptOnly, betas, isFull, wantsMatrix } = spec;
    const rows = await this.pass(requests, spec, ({ information, gradient, ...sums }, compaction) => {
      const { step, root, diagonal, pivots } = choleskySolve({ information, gradient }, isFull && !interceptOnly);
      if (root) this.keepRoots(root, requests, compaction);
      return [...(wantsMatrix ? [information] : []), gradient, step, diagonal, pivots, ...Object.values(sums)];
    });
    return rows.map((row, i) => readEvaluation(row, spec, betas[i], requests[i].model));
  }

  async deviance(requests: ModelRequest<DevianceRequest>[]): Promise<number[]> {
    const betas = requests.map(({ request }) => [request.intercept]);
    const round = { program: this.context.programs.deviance, interceptOnly: true, betas };
    return (await this.pass(requests, round, ({ value }) => [value])).map(([sum]) => sum);
  }

  async finish(requests: ModelRequest<FinishRequest>[]): Promise<Finish[]> {
    const dispersion = requests.map(({ request }) => request.dispersion);
    const round = { program: this.context.programs.saturated, interceptOnly: true, dispersion };
    const rows = await this.pass(requests, round, ({ value }, { slots }) => [
      value,
      tf.transpose(slots ? pick(this.roots!, slots) : this.roots!),
    ]);
    return rows.map((row, i) => readFinish(row, requests[i].model));
  }

  dispose(): void {
    this.roots?.dispose();
  }

  /** Makes a pass, and reads back what `report` makes of its sums: a row for each request. */
  private async pass(
    requests: ModelRequest<Request>[],
    { program, interceptOnly, betas, dispersion, roots }: Round,
    report: (sums: tf.NamedTensorMap, compaction: Compaction) => tf.Tensor[],
  ): Promise<Float32Array[]> {
    const { context, data } = this;
    const compaction = compactionOf(requests, data.plan.width);
    const lists = Object.entries({ ...thetaOf(requests), ...(dispersion && { dispersion }) });
    const inputs = {
      beta: betas && upload(compaction, betas),
      perModel: Object.fromEntries(
        lists.map(([name, list]) => [
          name,
          upload(
            compaction,
            list.map((value) => [value]),
          ),
        ]),
      ),
      leverage: roots && ((design: DeviceDesign) => leverageOf(design, compaction, roots, context.columns)),
    };
    let sums: tf.NamedTensorMap = {};
    try {
      sums = await passOverRows(context, { data, slots: compaction.slots, interceptOnly }, program, inputs);
      const table = await readBack(() => report(sums, compaction), context.runner.signal);
      return compaction.positions.map((position) => rowOf(table, position));
    } finally {
      tf.dispose([sums, inputs.beta, inputs.perModel] as tf.TensorContainer);
    }
  }

  /** Replaces the roots of the active models. */
  private keepRoots(root: tf.Tensor, requests: ModelRequest<unknown>[], { positions }: Compaction): void {
    const { width } = this.data.plan;
    const before = this.roots ?? tf.zeros([width, triangle(this.context.columns)]);
    const sources = new Int32Array(width).map((_, slot) => slot);
    requests.forEach(({ slot }, i) => (sources[slot] = width + positions[i]));
    this.roots = tf.keep(pick(tf.concat([before, tf.transpose(root)]), sources));
    before.dispose();
  }
}
