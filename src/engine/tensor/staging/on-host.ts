import * as tf from '@tensorflow/tfjs-core';
import type { Support } from '../../../family/family';
import type { Problem } from '../../../problem/problem';
import { isFused } from '../choice';
import { packPart } from '../fused/packing';
import type { ChunkPlan, Part } from '../plan';
import type { Pausable, PausingRunner } from '../runner';
import { ChunkData, type PartData } from './chunk-data';
import { ChunkModels, STAGING, type StagedChunk } from './chunk-models';
import type { CountTables } from './count-tables';
import { SPAN_ROWS, type SharedOnHost } from './host-design';
import { HostRows } from './host-rows';
import { Survey } from './survey';

/** What is the same for every chunk that is staged on the host. */
export interface HostInput {
  problem: Problem;
  support: Support;
  shared?: SharedOnHost;
  tables?: CountTables;
  runner: PausingRunner;
}

function allocatePart({ problem, shared }: HostInput, { width, blocks }: ChunkPlan): PartData<Float32Array> {
  const rows = (columns = 1): Float32Array => new Float32Array(width * blocks.rows * columns);
  return {
    y: rows(),
    weight: problem.weights && rows(),
    offset: problem.offset && rows(),
    used: rows(),
    scan: shared && problem.scan && rows(),
    x: shared ? undefined : rows(problem.columns),
  };
}

function upload({ columns }: Problem, { width, blocks }: ChunkPlan, staged: PartData<Float32Array>): PartData {
  return tf.tidy(() => {
    const data = {} as PartData;
    for (const [name, values] of Object.entries(staged) as [keyof PartData, Float32Array?][]) {
      const shape = [width, blocks.rows, ...(name === 'x' ? [columns] : [])];
      // Flat for fused kernels, since a reshape on WebGL can cost a pass.
      if (values) data[name] = isFused(columns) ? tf.tensor1d(values) : tf.tensor(values, shape);
    }
    return isFused(columns) ? packPart(data, width, blocks.rows) : data;
  });
}

/** Moves the span of `rows` on, from `first`, and says whether any are left before `end`. */
function nextSpan(rows: HostRows, first: number, end = rows.count): boolean {
  rows.first = first;
  rows.end = Math.min(first + SPAN_ROWS, end);
  return first < end;
}

/** Screens and surveys each model. With `staged`, it writes their rows there too, while they are in the cache. */
function* stageModels(
  { problem, shared }: HostInput,
  { models, blocks }: ChunkPlan,
  rows: HostRows,
  staged?: PartData<Float32Array>,
): Pausable<ChunkModels> {
  const [summaries, survey] = [
    new ChunkModels(models.length, problem.columns),
    new Survey(problem.columns, shared?.scaling),
  ];
  for (let slot = 0; slot < models.length; slot++) {
    rows.open(models[slot]);
    survey.clear();
    for (let first = 0; nextSpan(rows, first); first += SPAN_ROWS) yield rows.survey(survey);
    if (!rows.isSound(survey)) {
      const isValid = rows.screen();
      if (!isValid || rows.count === 0) {
        yield void (summaries.staging[slot] = isValid ? STAGING.empty : STAGING.invalid);
        continue;
      }
      survey.clear();
      for (let first = 0; nextSpan(rows, first); first += SPAN_ROWS) yield rows.survey(survey);
    }
    const isReady = !rows.hasConstantOfItsOwn() && survey.chooseScaling(false) && summaries.store(slot, survey);
    for (let first = 0; isReady && staged && nextSpan(rows, first); first += SPAN_ROWS) {
      rows.write(staged, slot * blocks.rows, survey.scaling);
      if (rows.count < blocks.rows) rows.mark(staged.used!, slot * blocks.rows);
      if (first > 0) yield;
    }
  }
  return summaries;
}

/** Marks the models that use all n rows, which few chunks need. Returns nothing if all models do. */
function finishMask(used: Float32Array, models: ChunkModels, n: number): Float32Array | undefined {
  if (models.fewestRows >= n) return undefined;
  const model = models.blank();
  for (let slot = 0; slot < models.size; slot++)
    if (models.read(slot, model).nobs === n) used.fill(1, slot * n, (slot + 1) * n);
  return used;
}

/** Screens, standardises and casts a chunk's rows in float64, and sends them to the device. */
export async function stageOnHost(input: HostInput, plan: ChunkPlan): Promise<StagedChunk> {
  const { problem, support, shared, tables, runner } = input;
  const rows = new HostRows(problem, support, plan.parts * plan.blocks.rows, shared, tables);
  const whole = plan.parts === 1 ? allocatePart(input, plan) : undefined;
  const models = await runner.run(stageModels(input, plan, rows, whole));
  if (whole) whole.used = finishMask(whole.used!, models, plan.blocks.rows);

  /** Only for a chunk of one long model, which `rows` still lists. */
  function* stagePart({ firstRow, blocks }: Part): Pausable<PartData> {
    const [staged, scaling] = [allocatePart(input, plan), models.read(0)];
    const end = Math.min(firstRow + blocks.rows, rows.count);
    for (let first = firstRow; nextSpan(rows, first, end); first += SPAN_ROWS) {
      rows.write(staged, -firstRow, scaling);
      yield rows.mark(staged.used!, -firstRow);
    }
    return upload(problem, plan, staged);
  }
  const load = (part: Part): Promise<PartData> => runner.run(stagePart(part));
  return { models, data: new ChunkData(plan, runner, load, whole && upload(problem, plan, whole)) };
}
