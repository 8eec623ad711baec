import * as tf from '@tensorflow/tfjs-core';
import { FUSED_FLAG } from './choice';
import { rowCount, widthOfX, type Problem } from '../../problem/problem';
import { blocksFor, FAN_IN, type Blocks } from './blocks';
import { MOST_BATCH_ITEMS, type DeviceLimits } from './device';
import { triangle } from '../../math/matrix';

/** The solve takes several ops a column, each on a whole matrix, which past this width is slower than `simd`. */
const MOST_COLUMNS = 256;

/** An allowance for the [B, n] tensors alive at once: the data, and a row program's temporaries. */
const ROW_TENSORS = 24;

/** The host's work between two rounds cannot all be paused, and grows with the models of a chunk. */
const MOST_MODELS = 2 ** 14;

/** One thread holds a model's whole factor. Wider designs go to `matMul`, whose tiles they fill. */
const MOST_FUSED_COLUMNS = 16;

/** Models that go to the device together. */
export interface ChunkPlan {
  models: number[];
  /** B on the device, counting empty slots. */
  width: number;
  blocks: Blocks;
  /** The most blocks that a pass takes between two pauses. Fewer than all only for a chunk of one long model. */
  span?: number;
}

/** How a batch is divided. */
export interface BatchPlan {
  chunks: ChunkPlan[];
  /** The models that do not fit on the device even alone. */
  tooLarge: number[];
  /** Whether there is room for the outer products of a shared design's rows. */
  keepsOuterProducts: boolean;
}

/** Whether models of this many columns are fitted by fused kernels on the active backend. */
export function isFused(columns: number): boolean {
  const backend = tf.getBackend();
  const hasKernels = backend === 'webgpu' || (backend === 'webgl' && tf.env().getNumber('WEBGL_VERSION') === 2);
  return hasKernels && columns <= MOST_FUSED_COLUMNS && tf.env().getBool(FUSED_FLAG);
}

/** The columns that all models share: q, or 0 if each has a design of its own. */
export function sharedColumns(problem: Problem): number {
  return problem.groups || problem.x.perModel ? 0 : widthOfX(problem);
}

/** Each new shape compiles shaders, so a chunk's width has three significant bits. */
function widthNear(models: number, round: (value: number) => number): number {
  const unit = 2 ** Math.max(Math.floor(Math.log2(models)) - 2, 0);
  return round(models / unit) * unit;
}

/** The width to which a round compacts some of a chunk's models: a power of 4 if that halves the work, else the chunk's own. */
export function compactedWidth(models: number, chunkWidth: number): number {
  let width = 4;
  while (width < models) width *= 4;
  return 2 * width <= chunkWidth ? width : chunkWidth;
}

/** The models by padded length. Groups go up to a power of 2, which depends on no other group. */
function bucketsOf(problem: Problem): Map<number, number[]> {
  const buckets = new Map<number, number[]>();
  for (let model = 0; model < problem.size; model++) {
    const rows = rowCount(problem, model);
    const padded = problem.groups ? 2 ** Math.ceil(Math.log2(Math.max(rows, 16))) : rows;
    const bucket = buckets.get(padded) ?? [];
    if (bucket.push(model) === 1) buckets.set(padded, bucket);
  }
  return buckets;
}

/** How many rows a backend may take at once, and still give the event loop its turns. */
function rowsBetweenPauses({ columns }: Problem, { work = Infinity }: DeviceLimits): number {
  return work / (columns * columns + 64);
}

/** How many models fit in one chunk, given room for `floats` numbers. */
function capacity(problem: Problem, { rows, count }: Blocks, floats: number, limits: DeviceLimits): number {
  const p = problem.columns;
  const shared = sharedColumns(problem);
  if (p > MOST_COLUMNS || rows > limits.rows || rows * shared > limits.elements) return 0;
  const design = shared ? 0 : rows * p;
  const products = count * p * p;
  const elimination = p * (2 * p + 1);
  // A stacked design is held on the host, on the device, compacted and weighted.
  const working = 4 * design + ROW_TENSORS * rows + 2 * products + 8 * elimination;
  // The fused row step writes four planes [B, n] as one tensor, and its totals are padded to quads.
  const fused = isFused(p) ? Math.max(4 * rows, count * (p * p + 16)) : 0;
  const largest = Math.max(design, rows, products, fused, 4 * p + elimination + 8);
  const betweenPauses = Math.max(Math.min(rowsBetweenPauses(problem, limits) / rows, MOST_MODELS), 1);
  return Math.floor(Math.min(floats / working, limits.elements / largest, MOST_BATCH_ITEMS / count, betweenPauses));
}

/** Divides a batch into chunks of a few shapes, each within `memoryLimit` bytes and the device's limits. */
export function planChunks(problem: Problem, memoryLimit: number, limits: DeviceLimits): BatchPlan {
  const shared = sharedColumns(problem);
  const { rows } = blocksFor(problem.rows);
  const outerProducts = rows * triangle(shared);
  const fused = isFused(problem.columns);
  // A shared design is held on the host, on the device and, for fused kernels, as quads.
  const room = memoryLimit / 4 - (fused ? 3 : 2) * rows * shared;
  const keepsOuterProducts = !fused && outerProducts <= Math.min(room / 4, limits.elements);
  const floats = room - (keepsOuterProducts ? 2 * outerProducts : 0);

  const plan: BatchPlan = { chunks: [], tooLarge: [], keepsOuterProducts };
  for (const [padded, bucket] of bucketsOf(problem)) {
    const blocks = blocksFor(padded);
    const most = capacity(problem, blocks, floats, limits);
    if (most < 1) {
      plan.tooLarge = plan.tooLarge.concat(bucket);
      continue;
    }
    // Chunks of equal width share their shaders.
    const chunks = Math.ceil(bucket.length / widthNear(most, Math.floor));
    const width = widthNear(Math.ceil(bucket.length / chunks), Math.ceil);
    // Half as many rows, since a long model has no room for the outer products that make rows cheap.
    const span = FAN_IN * Math.max(Math.floor(rowsBetweenPauses(problem, limits) / (2 * FAN_IN * blocks.length)), 1);
    for (let first = 0; first < bucket.length; first += width) {
      plan.chunks.push({
        models: bucket.slice(first, first + width),
        width,
        blocks,
        span: width > 1 ? undefined : span,
      });
    }
  }
  return plan;
}
