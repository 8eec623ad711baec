import * as tf from '@tensorflow/tfjs-core';
import type { FieldName } from '../../../input/shapes';
import { inputRow, widthOfX, type Field, type ModelRows, type Problem } from '../../../problem/problem';
import { isDeviceField, deviceFields } from '../../../input/device-field';
import { screenRows, type InvalidValue } from '../../../problem/screening';
import { isInSupport, type Support } from '../../../family/family';
import type { Numbers } from '../../../math/vectors';
import { sumRows } from '../blocks';
import { readBack } from '../device';
import { sharedColumns, type ChunkPlan } from '../plan';
import type { PausingRunner } from '../runner';
import {
  EXACT_INTEGERS,
  exactScaling,
  findConstantsWithin,
  splitDesign,
  standardise,
  type SharedOnDevice,
} from './device-design';
import { droppedColumns, isSafe, SAFE_RANGE, type ChunkData, type StagedModel, type Staging } from './chunk-data';
import { finite, readSpread, screen, SPREAD_LENGTH, spreadOf, type RowFields } from './column-statistics';
import { mapRows, placeOf, presentRows, takeRows } from './chunk-rows';

/** What is the same for every chunk that is staged on the device. */
export interface DeviceInput {
  problem: Problem;
  support: Support;
  shared?: SharedOnDevice;
  runner: PausingRunner;
  /** By model: the value that made its data invalid. It is filled in as chunks are staged. */
  invalid: Map<number, InvalidValue>;
}

const FIELDS_BESIDE_X = ['y', 'weights', 'offset', 'scan'] as const;

/** A GPU may take a smaller number for 0. */
const LEAST_NORMAL = 2 ** -126;

/** Whether to stage on the device. Not for designs [B, n, …] on the host, which float64 must centre on each model's rows. */
export function stagesOnDevice(problem: Problem): boolean {
  const { x, scan, ...others } = deviceFields(problem);
  if (problem.rows > EXACT_INTEGERS) return false;
  if (x) return true;
  return sharedColumns(problem) > 0 && (problem.scan ? scan !== undefined : Object.keys(others).length > 0);
}

/** Whether a field holds integers on the device, which its cast may round. */
export const isInteger = (field?: Field): boolean => isDeviceField(field) && field.tensor.dtype === 'int32';

/** What the cast does to the fields on the host. */
interface CastEffects {
  /** Whether it changes which of a slot's rows are used or valid. */
  changesScreening(slot: number): boolean;
  roundsScan(slot: number): boolean;
  /** [B or 1, n]: each proportion's `castError` at a weight of 1, unless all are 0. */
  errors?: Float32Array;
}

function inspectCast({ problem, support }: DeviceInput, plan: ChunkPlan): CastEffects {
  const anyRow = (field: Field | undefined, test: (value: number, cast: number) => boolean) => {
    const slots = new Set<number>();
    if (!field || isDeviceField(field)) return () => false;
    const { data } = field;
    mapRows(problem, field, plan, (place, slot) => {
      const cast = Math.abs(data[place]) < LEAST_NORMAL ? 0 : Math.fround(data[place]);
      if (Math.abs(cast - data[place]) > 0 && test(data[place], cast)) slots.add(slot);
      return 0;
    });
    return (slot: number) => slots.has(field.perModel || problem.groups ? slot : 0);
  };
  const { y, weights, scan } = problem;
  const changesSupport = anyRow(y, (value, cast) => isInSupport(support, value) !== isInSupport(support, cast));
  const losesWeight = anyRow(weights, (_, cast) => cast === 0);
  const errorOf = (value: number): number =>
    value > 0 && value < 1 ? (Math.fround(value) - value) ** 2 / (1 - value) : 0;
  const errors =
    support.upper === 1 && !isDeviceField(y) ? mapRows(problem, y, plan, (at) => errorOf(y.data[at])) : undefined;
  return {
    changesScreening: (slot) => changesSupport(slot) || losesWeight(slot),
    roundsScan: anyRow(scan, () => true),
    errors: errors?.some(Boolean) ? errors : undefined,
  };
}

/** The sums that start a model's summary. Spreads follow: of y, the weights, the offset and its own columns. */
const SUMMARY = { nobs: 0, totalWeight: 1, castError: 2, rowsFromInvalid: 3, spreads: 4 };

/** A chunk's fields on the device, screened. */
type ScreenedChunk = RowFields & {
  y: tf.Tensor;
  /** [B, n], as is the next. */
  used: tf.Tensor;
  invalid: tf.Tensor;
  /** [c, B, n]: the columns that the models do not share. */
  own?: tf.Tensor;
};

function screenChunk({ problem, support, shared }: DeviceInput, plan: ChunkPlan): ScreenedChunk {
  return tf.tidy(() => {
    const fields: RowFields = {};
    for (const name of FIELDS_BESIDE_X) if (problem[name]) fields[name] = takeRows(problem, problem[name], plan);
    const { scan } = fields;
    const q = widthOfX(problem);
    const design = shared ? undefined : tf.tidy(() => splitDesign(takeRows(problem, problem.x, plan, q)));
    const masks = screen({ ...fields, x: (design ?? shared)?.nonFinite }, presentRows(problem, plan), support);
    const lastColumn = scan && tf.expandDims(tf.broadcastTo(finite(scan), masks.used.shape));
    const own = design && lastColumn ? tf.concat([design.columns, lastColumn]) : (design?.columns ?? lastColumn);
    for (const name of FIELDS_BESIDE_X) fields[name] &&= finite(fields[name]);
    return { ...fields, ...masks, ...(own && { own }) } as tf.NamedTensorMap;
  }) as ScreenedChunk;
}

/** Each model's summary, as columns for `readBack`. */
function summarise(
  { y, weights, offset, used, invalid, own }: ScreenedChunk,
  { blocks }: ChunkPlan,
  cast: CastEffects,
): tf.Tensor[] {
  const weighted = weights ? tf.mul(weights, used) : used;
  const errors = cast.errors && tf.tensor(cast.errors, [cast.errors.length / blocks.rows, blocks.rows]);
  const none = (length: number): tf.Tensor => tf.zeros([used.shape[0], length]);
  const spread = (field?: tf.Tensor, by?: tf.Tensor): tf.Tensor =>
    field ? spreadOf(tf.expandDims(field), used, blocks, by) : none(SPREAD_LENGTH);
  return [
    sumRows(used, blocks),
    sumRows(weighted, blocks),
    errors ? sumRows(tf.mul(errors, weighted), blocks) : none(1),
    tf.max(tf.mul(invalid, tf.range(blocks.rows, 0, -1)), 1, true),
    spread(y, weighted),
    spread(weights),
    spread(offset),
    ...(own ? [spreadOf(own, used, blocks)] : []),
  ];
}

/** The model with this summary and no invalid row, or nothing if it needs float64. */
function readModel(
  { problem, support, shared }: DeviceInput,
  row: Float32Array,
  roundsScan: boolean,
): StagedModel | undefined {
  const spreads = row.subarray(SUMMARY.spreads);
  const [y, weights, offset, ...own] = Array.from({ length: spreads.length / SPREAD_LENGTH }, (_, j) =>
    readSpread(spreads, j),
  );
  const mayBeRounded = (j: number, size: number): boolean => {
    const isScan = problem.scan !== undefined && j === own.length - 1;
    return (isScan && roundsScan) || (size >= EXACT_INTEGERS && isInteger(isScan ? problem.scan : problem.x));
  };
  const scaling = shared && own.length === 0 ? shared.scaling : exactScaling(own, mayBeRounded, shared?.scaling);
  const isInRange =
    // A bound of the support need not be a float32 number, so the device's screening is checked here.
    [y.lowest, y.highest].every((value) => isInSupport(support, value)) &&
    isSafe(Math.max(-y.lowest, y.highest)) &&
    (y.lowest === y.highest || isSafe(y.total)) &&
    (!problem.weights || (isSafe(weights.lowest) && isSafe(weights.highest))) &&
    Math.max(-offset.lowest, offset.highest) <= SAFE_RANGE.most;
  if (!scaling || !isInRange) return undefined;
  return {
    ...scaling,
    nobs: row[SUMMARY.nobs],
    totalWeight: row[SUMMARY.totalWeight],
    meanY: y.mean,
    lowestY: y.lowest,
    highestY: y.highest,
    lowestOffset: offset.lowest,
    highestOffset: offset.highest,
    castError: row[SUMMARY.castError],
  };
}

/** Reads back each of the `suspects`, given as [slot, row], and screens it on the host to name its invalid value. */
async function nameInvalid(
  { problem, support, invalid, runner }: DeviceInput,
  plan: ChunkPlan,
  suspects: [number, number][],
): Promise<void> {
  const q = widthOfX(problem);
  const values: Partial<Record<FieldName, (i: number) => Numbers>> = {};
  for (const name of ['x', ...FIELDS_BESIDE_X] as const) {
    const [field, width] = [problem[name], name === 'x' ? q : 1];
    if (isDeviceField(field)) {
      const isOwn = field.perModel || problem.groups;
      const places = suspects.map(([slot, row]) => (isOwn ? slot * plan.blocks.rows : 0) + row);
      const rows = (): tf.Tensor => tf.reshape(takeRows(problem, field, plan, width), [-1, width]);
      values[name] = await readBack(() => [tf.gather(rows(), tf.tensor1d(places, 'int32'))], runner.signal);
    } else if (field) {
      values[name] = (i) => {
        const first = width * placeOf(problem, field, plan.models[suspects[i][0]], suspects[i][1]);
        return field.data.subarray(first, first + width);
      };
    }
  }
  suspects.forEach(([slot, row], i) => {
    const fields = Object.fromEntries(Object.entries(values).map(([name, read]) => [name, read(i)]));
    const found = screenRows({ ...fields, rows: 1, columns: problem.columns } as ModelRows, support).invalid;
    if (found) invalid.set(plan.models[slot], { ...found, row: inputRow(problem, plan.models[slot], row) });
  });
}

/** The data that the passes read. Rows out of use get harmless values. */
function finishChunk(
  { problem, shared }: DeviceInput,
  chunk: ScreenedChunk,
  { width, blocks }: ChunkPlan,
  stagings: Staging[],
): ChunkData<tf.Tensor> {
  const models = stagings.map((staging) => (typeof staging === 'object' ? staging : undefined));
  const { y, weights, offset, used, own } = chunk;
  const dropped = droppedColumns(stagings, width, problem.columns);
  return tf.tidy(() => {
    const unused = tf.sub(1, used);
    const someY = new Float32Array(width).map((_, slot) => models[slot]?.lowestY ?? 0);
    const design = own && standardise(own, used, models);
    return {
      y: tf.add(tf.mul(y, used), tf.mul(unused, tf.tensor(someY, [width, 1]))),
      weight: weights && tf.add(tf.mul(weights, used), unused),
      offset: offset && tf.mul(offset, used),
      used: models.some((model) => model && model.nobs < blocks.rows) ? tf.clone(used) : undefined,
      [shared ? 'scan' : 'x']:
        design && tf.reshape(design, shared ? used.shape : [width, blocks.count, blocks.length, -1]),
      dropped: dropped && tf.tensor(dropped, [width, problem.columns]),
    } as tf.NamedTensorMap;
  }) as unknown as ChunkData<tf.Tensor>;
}

/** As `stageChunk`, for input on the device. Only a summary of each model is read back. The caller owns `data`. */
export async function stageOnDevice(
  input: DeviceInput,
  plan: ChunkPlan,
): Promise<{ data: ChunkData<tf.Tensor>; stagings: Staging[] }> {
  const { shared, invalid, runner } = input;
  const cast = inspectCast(input, plan);
  await runner.pause();
  const chunk = screenChunk(input, plan);
  try {
    await runner.pause();
    const rowOf = await readBack(() => summarise(chunk, plan, cast), runner.signal);
    const rows = plan.models.map((_, slot) => rowOf(slot));
    const suspects = rows.flatMap((row, slot): [number, number][] =>
      row[SUMMARY.rowsFromInvalid] > 0 && !cast.changesScreening(slot)
        ? [[slot, plan.blocks.rows - row[SUMMARY.rowsFromInvalid]]]
        : [],
    );
    if (suspects.length > 0) await nameInvalid(input, plan, suspects);
    const lacksRows = (row: Float32Array): boolean => row[SUMMARY.nobs] < (shared?.usableRows ?? 0);
    const hasConstant =
      shared && rows.some(lacksRows) && (await findConstantsWithin(shared, chunk.used, plan.blocks, runner.signal));

    const stagings: Staging[] = [];
    await runner.each(rows, (row, slot) => {
      const nobs = row[SUMMARY.nobs];
      if (invalid.has(plan.models[slot])) stagings[slot] = 'invalid-data';
      else if (cast.changesScreening(slot) || row[SUMMARY.rowsFromInvalid] !== 0) stagings[slot] = undefined;
      else if (nobs === 0) stagings[slot] = 'no-data';
      else if (hasConstant && lacksRows(row) && hasConstant(slot, nobs)) stagings[slot] = undefined;
      else stagings[slot] = readModel(input, row, cast.roundsScan(slot));
    });
    return { data: finishChunk(input, chunk, plan, stagings), stagings };
  } finally {
    tf.dispose(chunk as tf.NamedTensorMap);
  }
}
