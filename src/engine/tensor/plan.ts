import { triangle } from '../../math/matrix';
import { allModels, rowCount, widthOfX, type Problem } from '../../problem/problem';
import { blocksFor, FAN_IN, LONGEST_BLOCK, type Blocks } from './blocks';
import { isFused } from './choice';
import { MOST_BATCH_ITEMS, type DeviceLimits } from './device';

/** The solve takes several ops a column, each on a whole matrix, which past this width is slower than `simd`. */
export const MOST_COLUMNS = 256;

/** An allowance for the [B, n] tensors alive at once: the data, and a row program's temporaries. */
const ROW_TENSORS = 24;

/** The host's work between two passes cannot all be paused, and grows with the models of a chunk. */
const MOST_MODELS = 2 ** 15;

/** The sums of a long model's parts are added one after another, which for more of them would lose digits. */
const MOST_PARTS = 256;

/** Models that go to the device together. */
export interface ChunkPlan {
  models: number[];
  /** B on the device, counting empty slots. */
  width: number;
  /** The rows of one part. */
  blocks: Blocks;
  /** How many parts the rows come in. More than one only for a chunk of one long model. */
  parts: number;
  /** Whether the parts stay on the device together. If not, each pass sends them again. */
  keepsParts: boolean;
}

/** The rows of a chunk's models from `firstRow` on, as many as its blocks hold. */
export interface Part extends Pick<ChunkPlan, 'models' | 'width' | 'blocks'> {
  firstRow: number;
}

/** How a batch is divided. */
export interface BatchPlan {
  chunks: ChunkPlan[];
  /** The models that do not fit on the device even alone and in parts. */
  tooLarge: number[];
  /** The columns that are stored once for all models: q, or 0. */
  sharedColumns: number;
  /** Whether there is room for the outer products of a shared design's rows. */
  keepsOuterProducts: boolean;
}

/** A chunk's parts, in order. */
export function partsOf({ models, width, blocks, parts }: ChunkPlan): Part[] {
  return Array.from({ length: parts }, (_, part) => ({ models, width, blocks, firstRow: part * blocks.rows }));
}

/** How many of a model's rows lie in a part. */
export function rowsInPart(problem: Problem, model: number, { firstRow, blocks }: Part): number {
  return Math.min(Math.max(rowCount(problem, model) - firstRow, 0), blocks.rows);
}

/** Each new shape compiles shaders, so a chunk's width has three significant bits. */
function widthNear(models: number, round: (value: number) => number): number {
  const unit = 2 ** Math.max(Math.floor(Math.log2(models)) - 2, 0);
  return round(models / unit) * unit;
}

/** The width to which a pass compacts some of a chunk's models: a power of 4 if that halves the work, else the chunk's own. */
export function compactedWidth(models: number, chunkWidth: number): number {
  let width = 4;
  while (width < models) width *= 4;
  return 2 * width <= chunkWidth ? width : chunkWidth;
}

/** The models by padded length. Groups go up to a power of 2, which depends on no other group. */
function bucketsOf(problem: Problem): Map<number, number[]> {
  if (!problem.groups) return new Map([[problem.rows, Array.from(allModels(problem.size))]]);
  const buckets = new Map<number, number[]>();
  for (let model = 0; model < problem.size; model++) {
    const padded = 2 ** Math.ceil(Math.log2(Math.max(rowCount(problem, model), 16)));
    const bucket = buckets.get(padded) ?? [];
    if (bucket.push(model) === 1) buckets.set(padded, bucket);
  }
  return buckets;
}

/** What chunks may take. */
interface Room extends DeviceLimits {
  /** The numbers that all tensors together may hold. */
  floats: number;
  columns: number;
  sharedColumns: number;
  isFused: boolean;
}

/** How many models of these rows fit in one chunk. */
function capacity({ columns: p, sharedColumns, floats, ...limits }: Room, { rows, count }: Blocks): number {
  if (p > MOST_COLUMNS || rows > limits.rows || rows * sharedColumns > limits.elements) return 0;
  const design = sharedColumns ? 0 : rows * p;
  const products = count * p * p;
  const elimination = p * (2 * p + 1);
  // A stacked design is held on the host, on the device, compacted and weighted.
  const working = (3 + (limits.uploadCopies ?? 1)) * design + ROW_TENSORS * rows + 2 * products + 8 * elimination;
  // The fused row step writes four planes [B, n] as one tensor, and its totals are padded to quads.
  const fused = limits.isFused ? Math.max(4 * rows, count * (p * p + 16)) : 0;
  const largest = Math.max(design, rows, products, fused, 4 * p + elimination + 8);
  // Where ops block the thread, a chunk is small enough to give the event loop its turns.
  const betweenPauses = (limits.work ?? Infinity) / (rows * (p * p + 64));
  const most = Math.min(floats / working, limits.elements / largest, MOST_BATCH_ITEMS / count, MOST_MODELS);
  return Math.floor(Math.min(most, rows > LONGEST_BLOCK ? betweenPauses : Math.max(betweenPauses, 1)));
}

/** The fewest parts in which a model too long for one chunk does fit. Nothing if there would be too many. */
function splitRows(room: Room, rows: number): Omit<ChunkPlan, 'models' | 'width'> | undefined {
  const stored = rows * (room.columns + 4);
  const keepsParts = stored <= room.floats / 2;
  const rest = { ...room, floats: room.floats - (keepsParts ? stored : 0) };
  for (let parts = 2; parts <= MOST_PARTS; parts *= 2) {
    // Whole groups of blocks, so that models of about one length share their shaders.
    const unit = rows / parts > FAN_IN * LONGEST_BLOCK ? FAN_IN * LONGEST_BLOCK : LONGEST_BLOCK;
    const blocks = blocksFor(Math.ceil(rows / parts / unit) * unit);
    // The pauses come second to fitting the model at all.
    if (capacity(parts < MOST_PARTS ? rest : { ...rest, work: undefined }, blocks) >= 1)
      return { blocks, parts: Math.ceil(rows / blocks.rows), keepsParts };
  }
  return undefined;
}

/** The room that is left beside a design that all models share. Nothing if there is none, or if it leaves too little. */
function roomBesideShared(problem: Problem, room: Room): (Room & { keepsOuterProducts: boolean }) | undefined {
  const sharedColumns = widthOfX(problem);
  if (problem.groups || problem.x.perModel || sharedColumns === 0) return undefined;
  const blocks = blocksFor(problem.rows);
  const outerProducts = blocks.rows * triangle(sharedColumns);
  const fused = room.isFused;
  // It is held on the host, on the device and, for fused kernels, as quads.
  const left = room.floats - (fused ? 3 : 2) * blocks.rows * sharedColumns;
  const keepsOuterProducts = !fused && outerProducts <= Math.min(left / 4, room.elements);
  const floats = left - (keepsOuterProducts ? 2 * outerProducts : 0);
  const beside = { ...room, floats, sharedColumns, keepsOuterProducts };
  return capacity(beside, blocks) >= 1 ? beside : undefined;
}

/** Divides a batch into chunks of a few shapes, each within `memoryLimit` bytes and the device's limits. */
export function planChunks(problem: Problem, memoryLimit: number, limits: DeviceLimits): BatchPlan {
  const all = {
    ...limits,
    floats: memoryLimit / 4,
    columns: problem.columns,
    sharedColumns: 0,
    isFused: isFused(problem),
  };
  const room = roomBesideShared(problem, all) ?? { ...all, keepsOuterProducts: false };
  const { sharedColumns, keepsOuterProducts } = room;
  const plan: BatchPlan = { chunks: [], tooLarge: [], sharedColumns, keepsOuterProducts };
  for (const [padded, bucket] of bucketsOf(problem)) {
    const blocks = blocksFor(padded);
    const most = capacity(room, blocks);
    if (most < 1) {
      for (const model of bucket) {
        const split = splitRows(room, rowCount(problem, model));
        if (split) plan.chunks.push({ models: [model], width: 1, ...split });
        else plan.tooLarge.push(model);
      }
      continue;
    }
    // Chunks of equal width share their shaders.
    const chunks = Math.ceil(bucket.length / widthNear(most, Math.floor));
    const width = widthNear(Math.ceil(bucket.length / chunks), Math.ceil);
    for (let first = 0; first < bucket.length; first += width)
      plan.chunks.push({ models: bucket.slice(first, first + width), width, blocks, parts: 1, keepsParts: true });
  }
  return plan;
}
