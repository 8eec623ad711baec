import * as tf from '@tensorflow/tfjs-core';
import type { Support } from '../../../family/family';
import { modelRows, pickRows, rowCount, sliceRows, type ModelRows, type Problem } from '../../../problem/problem';
import { screenRows, type Screening } from '../../../problem/screening';
import { isFused } from '../choice';
import { packColumns } from '../fused/packing';
import type { ChunkPlan, Part } from '../plan';
import type { Pausable, PausingRunner } from '../runner';
import { ChunkData, type PartData } from './chunk-data';
import { ChunkModels, STAGING, type StagedChunk, type StagedModel } from './chunk-models';
import type { CountTables } from './count-tables';
import { hasConstantWithin, type SharedOnHost } from './host-design';
import { isSound, SPAN_ROWS, surveyRows, writeRows } from './host-rows';
import type { KernelRows } from './kernel-rows';
import { borrow, giveBack } from './scratch';
import { Survey } from './survey';

/** What is the same for every chunk that is staged on the host. */
export interface HostInput {
  problem: Problem;
  support: Support;
  shared?: SharedOnHost;
  tables?: CountTables;
  kernelRows?: KernelRows;
  runner: PausingRunner;
}

/** Where the staging of a chunk leaves its findings. */
interface Staging {
  summaries: ChunkModels;
  survey: Survey;
  /** Absent for a model that comes in parts. */
  staged?: PartData<Float32Array>;
}

/** The kernel cannot pause within a model. */
const MOST_KERNEL_ROWS = 2 ** 16;

/** What is left over from an earlier part is harmless: it is masked, and in a design it is finite. */
function allocatePart(
  { problem, shared }: HostInput,
  { width, blocks }: Omit<Part, 'firstRow'>,
): PartData<Float32Array> {
  const length = width * blocks.rows;
  return {
    y: borrow('y', length),
    weight: problem.weights && borrow('weight', length),
    offset: problem.offset && borrow('offset', length),
    used: borrow('used', length).fill(0),
    scan: shared && problem.scan && borrow('scan', length),
    x: shared ? undefined : borrow('x', length * problem.columns),
  };
}

function upload(
  problem: Problem,
  { width, blocks }: Omit<Part, 'firstRow'>,
  staged: PartData<Float32Array>,
  needsMask = true,
): PartData {
  const fields = Object.entries(staged).filter(([name, values]) => values && (needsMask || name !== 'used'));
  const tensorsOf = (make: (name: string, values: Float32Array) => tf.Tensor): PartData =>
    Object.fromEntries(fields.map(([name, values]) => [name, make(name, values)])) as PartData;
  const shapeOf = (name: string): number[] => [width, blocks.rows, ...(name === 'x' ? [problem.columns] : [])];
  if (!isFused(problem)) return tf.tidy(() => tensorsOf((name, values) => tf.tensor(values, shapeOf(name))));

  // Flat, since a reshape on WebGL can cost a pass. To pack a tensor copies it.
  const packed = tf.tidy(() =>
    tensorsOf((name, values) => packColumns(tf.tensor1d(values), width, blocks.rows, shapeOf(name))),
  );
  for (const [name, values] of Object.entries(staged)) if (values) giveBack(name, values);
  return packed;
}

/** A model's rows, with only the columns that it does not share. */
function ownRows({ problem, shared }: HostInput, model: number): ModelRows {
  const rows = modelRows(problem, model);
  if (shared) rows.columns = rows.scan ? 1 : 0;
  return rows;
}

/** The span of a model's rows from `first` on, which ends by `end`. */
function spanOf(rows: ModelRows, first: number, end = rows.rows): ModelRows {
  return first === 0 && end === rows.rows && end <= SPAN_ROWS
    ? rows
    : sliceRows(rows, first, Math.min(first + SPAN_ROWS, end));
}

/** Screens a span that starts at row `first`. */
function screenSpan({ shared, support }: HostInput, span: ModelRows, first: number): Screening {
  return screenRows(
    shared ? { ...span, x: shared.nonFinite.subarray(first), columns: span.columns + 1 } : span,
    support,
  );
}

/** Surveys the rows in use of a model that may have others too. Returns what else keeps it from the device, if anything. */
function* screenModel(input: HostInput, rows: ModelRows, survey: Survey): Pausable<number | undefined> {
  const { problem, shared, support, tables } = input;
  const listed = new Int32Array(shared ? rows.rows : 0);
  survey.clear();
  for (let first = 0; first < rows.rows; first += SPAN_ROWS) {
    const span = spanOf(rows, first);
    const { used, invalid } = screenSpan(input, span, first);
    if (invalid) return STAGING.invalid;
    for (let i = 0; shared && i < used.length; i++) listed[survey.nobs + i] = first + used[i];
    yield surveyRows(survey, pickRows(span, used), support, tables);
  }
  if (survey.nobs === 0) return STAGING.empty;
  const lacksRows = shared && survey.nobs < shared.usableRows;
  const hasConstant = lacksRows && hasConstantWithin(problem.x.data, shared.scaling, listed.subarray(0, survey.nobs));
  return hasConstant ? STAGING.needsFloat64 : undefined;
}

/** Surveys a model and, with `staged`, writes its rows there. If it `mayBeWhole`, it is screened only at need. */
function* stageModel(
  input: HostInput,
  { models, blocks }: ChunkPlan,
  slot: number,
  { summaries, survey, staged }: Staging,
  mayBeWhole: boolean,
): Pausable<void> {
  const { support, tables } = input;
  const rows = ownRows(input, models[slot]);
  survey.clear();
  for (let first = 0; mayBeWhole && first < rows.rows; first += SPAN_ROWS) {
    surveyRows(survey, spanOf(rows, first), support, tables);
    if (first > 0) yield;
  }
  const fault = mayBeWhole && isSound(survey, support) ? undefined : yield* screenModel(input, rows, survey);
  if (fault !== undefined) summaries.staging[slot] = fault;
  const isReady = fault === undefined && survey.chooseScaling(false) && summaries.store(slot, survey);
  for (let first = 0; isReady && staged && first < rows.rows; first += SPAN_ROWS) {
    const span = spanOf(rows, first);
    const used = survey.nobs < rows.rows ? screenSpan(input, span, first).used : undefined;
    writeRows(staged, slot * blocks.rows + first, span, survey.scaling, used);
    if (first > 0) yield;
  }
}

/** Stages those of a run of slots that use all their rows, on the kernel. Returns the others. */
function stageOnKernel(
  { problem, support }: HostInput,
  { models, blocks }: ChunkPlan,
  first: number,
  { summaries, survey, staged }: Required<Staging>,
  kernelRows: KernelRows,
): number[] {
  const run = models.slice(first, first + kernelRows.runLength(blocks.rows));
  const left: number[] = [];
  kernelRows.survey(run);
  for (let i = 0; i < run.length; i++) {
    kernelRows.read(i, rowCount(problem, run[i]), survey);
    const isReady = isSound(survey, support) && survey.chooseScaling(false) && summaries.store(first + i, survey);
    if (isReady) kernelRows.scale(i, survey.scaling);
    else left.push(first + i);
  }
  kernelRows.cast(staged, first, blocks.rows);
  // What was cast of the others need not be finite.
  const width = staged.x ? blocks.rows * problem.columns : blocks.rows;
  for (const slot of left) (staged.x ?? staged.scan)?.fill(0, slot * width, (slot + 1) * width);
  return left;
}

/** Screens and surveys each model. With `staged`, it writes their rows there too, while they are in the cache. */
function* stageModels(input: HostInput, plan: ChunkPlan, staged?: PartData<Float32Array>): Pausable<ChunkModels> {
  const { problem, shared } = input;
  const { models, blocks } = plan;
  const summaries = new ChunkModels(models.length, problem.columns);
  const staging = { summaries, survey: new Survey(problem.columns, shared?.scaling), staged };
  const hasAllRows = !shared || shared.usableRows === problem.rows;
  const kernelRows = hasAllRows && staged && blocks.rows <= MOST_KERNEL_ROWS ? input.kernelRows : undefined;
  // Models are like their neighbours, so after one that lacks rows the next is screened at once. Its survey is the same.
  let lacksRows = false;
  for (let first = 0, unpaused = 0; first < models.length; first += kernelRows?.runLength(blocks.rows) ?? 1) {
    const left = kernelRows ? stageOnKernel(input, plan, first, staging as Required<Staging>, kernelRows) : [first];
    if (kernelRows) yield;
    for (const slot of left) {
      yield* stageModel(input, plan, slot, staging, hasAllRows && !lacksRows && !kernelRows);
      const rows = rowCount(problem, models[slot]);
      lacksRows = staging.survey.nobs < rows;
      if ((unpaused += rows + 64) > SPAN_ROWS) yield void (unpaused = 0);
    }
  }
  return summaries;
}

/** Marks the rows of the models that use all theirs, which only a chunk with a mask needs. */
function finishMask({ problem }: HostInput, plan: ChunkPlan, models: ChunkModels, used: Float32Array): void {
  const [n, model] = [plan.blocks.rows, models.blank()];
  plan.models.forEach((index, slot) => {
    const { nobs } = models.read(slot, model);
    if (nobs === rowCount(problem, index)) used.fill(1, slot * n, slot * n + nobs);
  });
}

/** One part of a long model. */
function* stagePart(input: HostInput, rows: ModelRows, model: StagedModel, part: Part): Pausable<PartData> {
  const staged = allocatePart(input, part);
  const end = Math.min(part.firstRow + part.blocks.rows, rows.rows);
  const isWhole = model.nobs === rows.rows;
  if (isWhole) staged.used!.fill(1, 0, end - part.firstRow);
  for (let first = part.firstRow; first < end; first += SPAN_ROWS) {
    const span = spanOf(rows, first, end);
    yield writeRows(
      staged,
      first - part.firstRow,
      span,
      model,
      isWhole ? undefined : screenSpan(input, span, first).used,
    );
  }
  return upload(input.problem, part, staged);
}

/** Screens, standardises and casts a chunk's rows in float64, and sends them to the device. */
export async function stageOnHost(input: HostInput, plan: ChunkPlan): Promise<StagedChunk> {
  const { problem, runner } = input;
  const whole = plan.parts === 1 ? allocatePart(input, plan) : undefined;
  const models = await runner.run(stageModels(input, plan, whole));
  const needsMask = models.fewestRows < plan.blocks.rows;
  if (whole && needsMask) finishMask(input, plan, models, whole.used!);
  let rows: ModelRows | undefined;
  const load = (part: Part): Promise<PartData> =>
    runner.run(stagePart(input, (rows ??= ownRows(input, plan.models[0])), models.read(0), part));
  return { models, data: new ChunkData(plan, runner, load, whole && upload(problem, plan, whole, needsMask)) };
}
