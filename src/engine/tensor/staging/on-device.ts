import * as tf from '@tensorflow/tfjs-core';
import { isInSupport } from '../../../family/family';
import { deviceFields, isDeviceField } from '../../../input/device-field';
import type { FieldName } from '../../../input/shapes';
import type { Numbers } from '../../../math/vectors';
import { inputRow, widthOfX, type ModelRows, type Problem } from '../../../problem/problem';
import { screenRows, type InvalidValue } from '../../../problem/screening';
import { readBack, rowOf } from '../device';
import { partsOf, type ChunkPlan, type Part } from '../plan';
import type { PausingRunner } from '../runner';
import { inspectCast, type CastEffects } from './cast-effects';
import { ChunkData, type PartData } from './chunk-data';
import { ChunkModels, STAGING, type StagedChunk } from './chunk-models';
import { placeOf, takePaddedRows } from './chunk-rows';
import { EXACT_INTEGERS, isBlurred, screenPart } from './device-design';
import { addSummary, writeScaling, type ScreenedPart, type Screening, type Summary } from './screened-part';
import { Survey, SURVEYED } from './survey';

/** What is the same for every chunk that is staged on the device. */
export interface DeviceInput extends Screening {
  runner: PausingRunner;
  /** By model: the value that made its data invalid. It is filled in as chunks are staged. */
  invalid: Map<number, InvalidValue>;
}

/** Whether to stage on the device. Not for a design on the host that float64 must centre on each model's rows. */
export function stagesOnDevice(problem: Problem, sharesDesign: boolean): boolean {
  const { x, scan, ...others } = deviceFields(problem);
  if (problem.rows > EXACT_INTEGERS) return false;
  if (x) return true;
  return sharesDesign && (problem.scan ? scan !== undefined : Object.keys(others).length > 0);
}

/** What one part's rows hold, and each [slot, row] that is the first of a model to look invalid. */
interface SurveyedPart {
  part: Part;
  cast: CastEffects;
  summary: Summary;
  suspects: [number, number][];
}

/** Reads back each suspect row of a part, and screens it on the host to name its invalid value. */
async function nameInvalid(input: DeviceInput, { part, suspects }: SurveyedPart): Promise<void> {
  const { problem, support, invalid, signal } = input;
  const { models, blocks, firstRow } = part;
  const values: Partial<Record<FieldName, (i: number) => Numbers>> = {};
  for (const name of ['x', ...input.fields] as const) {
    const [field, width] = [problem[name]!, name === 'x' ? widthOfX(problem) : 1];
    if (isDeviceField(field)) {
      const isOwn = field.perModel || problem.groups;
      const places = suspects.map(([slot, row]) => (isOwn ? slot * blocks.rows : 0) + row);
      const rows = (): tf.Tensor => tf.reshape(takePaddedRows(problem, field, part, width), [-1, width]);
      const table = await readBack(() => [tf.transpose(tf.gather(rows(), tf.tensor1d(places, 'int32')))], signal);
      values[name] = (i) => rowOf(table, i);
    } else {
      values[name] = (i) => {
        const first = width * placeOf(problem, field, models[suspects[i][0]], firstRow + suspects[i][1]);
        return field.data.subarray(first, first + width);
      };
    }
  }
  suspects.forEach(([slot, row], i) => {
    const fields = Object.fromEntries(Object.entries(values).map(([name, read]) => [name, read(i)]));
    const found = screenRows({ ...fields, rows: 1, columns: problem.columns } as ModelRows, support).invalid;
    if (found) invalid.set(models[slot], { ...found, row: inputRow(problem, models[slot], firstRow + row) });
  });
}

/** Whether float32 can take a model with this survey, which gets its scaling. */
function suitsFloat32({ problem, support }: DeviceInput, survey: Survey, roundsScan: boolean): boolean {
  const { lowest, highest } = survey;
  for (let j = SURVEYED.own; j < lowest.length; j++) {
    const isScan = problem.scan !== undefined && j === lowest.length - 1;
    if (isBlurred(survey, j, isScan ? problem.scan : problem.x, isScan && roundsScan)) return false;
  }
  // A bound of the support need not be a float32 number, so the device's screening is checked here.
  const isValid = isInSupport(support, lowest[SURVEYED.y]) && isInSupport(support, highest[SURVEYED.y]);
  return isValid && survey.chooseScaling(true);
}

/** Each model's summary and the table of their scalings. A model with a suspect row is listed in its part, and left out. */
async function readModels(
  input: DeviceInput,
  plan: ChunkPlan,
  parts: SurveyedPart[],
): Promise<[ChunkModels, Float32Array]> {
  const { problem, shared, runner } = input;
  const survey = new Survey(problem.columns, shared?.scaling);
  const ownColumns = survey.total.length - SURVEYED.own;
  const models = new ChunkModels(plan.models.length, problem.columns);
  const scalings = new Float32Array(4 * plan.width * ownColumns);
  await runner.each(models.size, (slot) => {
    let roundsScan = false;
    survey.clear();
    for (const { cast, summary, suspects } of parts) {
      if (cast.changesScreening(slot)) return;
      const rowsFromInvalid = addSummary(survey, summary, slot, problem);
      if (rowsFromInvalid > 0) suspects.push([slot, plan.blocks.rows - rowsFromInvalid]);
      if (rowsFromInvalid !== 0) return;
      roundsScan ||= cast.roundsScan(slot);
    }
    if (survey.nobs === 0) models.staging[slot] = STAGING.empty;
    else if (suitsFloat32(input, survey, roundsScan) && models.store(slot, survey))
      writeScaling(scalings, slot, ownColumns, survey.scaling);
  });
  return [models, scalings];
}

/** Leaves to float64 each model on whose rows alone a shared column may be constant. */
async function dropOwnConstants({ shared }: DeviceInput, models: ChunkModels, screened: ScreenedPart): Promise<void> {
  if (!shared || models.fewestRows >= shared.usableRows) return;
  const [hasConstant, model] = [await screened.findConstants(shared), models.blank()];
  for (let slot = 0; slot < models.size; slot++) {
    const { nobs } = models.read(slot, model);
    if (models.isReady(slot) && nobs < shared.usableRows && hasConstant(slot, nobs))
      models.staging[slot] = STAGING.needsFloat64;
  }
}

/** As `stageOnHost`, for input on the device. Only a summary of each model is read back. */
export async function stageOnDevice(input: DeviceInput, plan: ChunkPlan): Promise<StagedChunk> {
  const { problem, support, runner, invalid } = input;
  let screened: ScreenedPart | undefined;
  try {
    const parts: SurveyedPart[] = [];
    for (const part of partsOf(plan)) {
      const cast = inspectCast(problem, support, part);
      await runner.pause();
      screened?.dispose();
      screened = screenPart(input, part);
      await runner.pause();
      parts.push({ part, cast, summary: await screened.summarise(cast.errors), suspects: [] });
    }
    const [models, scalings] = await readModels(input, plan, parts);
    for (const part of parts) if (part.suspects.length > 0) await nameInvalid(input, part);
    for (const [slot] of parts.flatMap(({ suspects }) => suspects))
      if (invalid.has(plan.models[slot])) models.staging[slot] = STAGING.invalid;
    await dropOwnConstants(input, models, screened!);

    const load = async (part: Part): Promise<PartData> => {
      const again = screenPart(input, part);
      try {
        return again.standardise(scalings, true);
      } finally {
        again.dispose();
      }
    };
    const whole = plan.parts === 1 ? screened!.standardise(scalings, models.fewestRows < plan.blocks.rows) : undefined;
    return { models, data: new ChunkData(plan, runner, load, whole) };
  } finally {
    screened?.dispose();
  }
}
