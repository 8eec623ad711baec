// The routine tier by fused kernels: the loop of routine/irls.ts, with a few dispatches to a pass.
import * as tf from '@tensorflow/tfjs-core';
import { LONGEST_BLOCK } from '../blocks';
import { FACTS, PHASE, type Stage } from '../routine/stages';
import type { RoutineLoop, RoutineTask, Start } from '../routine/task';
import { launch, launchAndRead, uploadQuads, type Quads } from './launch';
import { bindPass, passOverQuads, type PassSpec, type Records, type Totals } from './passes';
import { RECORD } from './records';
import { advanceShader, baselineShader, countShader, iterateShader, reportShader } from './routine-shaders';
import { quadsFor } from './shader';

/** One thread takes a model through all its iterations if its sums fit in registers, and it has a block or two of rows. */
const SMALL_MODEL = { mostColumns: 12, mostRows: 2 * LONGEST_BLOCK };

/** How many threads share the count of the models that are still at work. */
const COUNTERS = 16;

const FACTS_QUADS = quadsFor(FACTS.length);

/** Uploads arrays, each [any, B], as a table with one row for each model. */
function uploadTable(width: number, arrays: Float32Array[]): { table: Quads; recordsQuads: number } {
  const recordsQuads = quadsFor(arrays.reduce((sum, { length }) => sum + length / width, 0));
  const floats = new Float32Array(4 * recordsQuads * width);
  let place = 0;
  for (const array of arrays) {
    for (let first = 0; first < array.length; first += width, place++)
      for (let slot = 0; slot < width; slot++) floats[4 * recordsQuads * slot + place] = array[first + slot];
  }
  return { table: uploadQuads(floats), recordsQuads };
}

/** A chunk's models, or their null models, on the device. */
class FusedModels {
  records!: Records;
  facts!: Quads;
  /** Each model's totals from its latest deciding pass. */
  totals?: Totals;
  private readonly spec: Omit<PassSpec, 'program'>;

  constructor(
    private readonly task: RoutineTask,
    interceptOnly: boolean,
  ) {
    this.spec = { columns: interceptOnly ? 1 : task.context.columns, interceptOnly, isBySlot: true };
  }

  /** Uploads a start, and takes the models through its stages. */
  async maximise({ stages, phase, beta, step, facts }: Start): Promise<void> {
    const { width, blocks, parts } = this.task.data.plan;
    this.records = { ...uploadTable(width, [phase, new Float32Array(width), beta, step]), count: width };
    if (stages.length === 0) return;
    this.facts = uploadTable(
      width,
      FACTS.map((name) => facts[name]),
    ).table;
    const isSmall = parts === 1 && blocks.rows <= SMALL_MODEL.mostRows && this.spec.columns <= SMALL_MODEL.mostColumns;
    const atOnce = isSmall ? stages.filter(({ phase }) => phase !== PHASE.deciding) : [];
    if (atOnce.length > 0) await this.iterateAtOnce(atOnce);
    for (const stage of stages.slice(atOnce.length)) {
      let passes = stage.mostPasses;
      do await this.pass(stage);
      while (--passes > 0 && (await this.isAnyIn(stage)));
    }
  }

  dispose(): void {
    tf.dispose([this.records?.table, this.facts, this.totals?.quads] as tf.Tensor[]);
  }

  private async iterateAtOnce(stages: Stage[]): Promise<void> {
    const { context, data } = this.task;
    const { table: records, recordsQuads, count } = this.records;
    const { table } = await data.addUp((part) => {
      const { pass, design, fields } = bindPass(context, part, { ...this.spec, program: stages[0].program });
      const shader = iterateShader(stages, pass, { rowQuads: data.plan.blocks.rows / 4, recordsQuads });
      return { table: launch('GlmIterate', shader, { records, ...design, ...fields }, count) };
    });
    this.replaceRecords(table, quadsFor(RECORD.beta + this.spec.columns));
  }

  private async pass(stage: Stage): Promise<void> {
    const { records, facts, task } = this;
    const latest =
      stage.phase === PHASE.deciding && this.totals?.pass.program === stage.program ? this.totals.quads : undefined;
    const spec = { ...this.spec, program: stage.program };
    const totals = await passOverQuads(task.context, task.data, spec, { ...records, activePhase: stage.phase }, latest);
    this.totals?.quads.dispose();
    this.totals = totals;
    const shader = advanceShader(stage, totals.pass, { recordsQuads: records.recordsQuads, factsQuads: FACTS_QUADS });
    const inputs = { records: records.table, facts, totals: totals.quads };
    this.replaceRecords(launch('GlmAdvance', shader, inputs, records.count), shader.quads);
  }

  private async isAnyIn({ phase }: Stage): Promise<boolean> {
    const { table: records, recordsQuads, count } = this.records;
    const shader = countShader({ recordsQuads, width: count, activePhase: phase });
    const { values, stride } = await launchAndRead(
      'GlmCount',
      shader,
      () => ({ records }),
      [COUNTERS],
      this.task.context.runner.signal,
    );
    return values.some((found, i) => i % stride === 0 && found > 0);
  }

  private replaceRecords(table: Quads, recordsQuads: number): void {
    this.records.table.dispose();
    this.records = { ...this.records, table, recordsQuads };
  }
}

/** Each converged model's sums of the `baseline` program: a quad a model. */
async function sumBaseline(
  { context, data }: RoutineTask,
  models: FusedModels,
  nullModels: FusedModels,
): Promise<Quads> {
  const { table: records, recordsQuads, count } = models.records;
  const shader = baselineShader(context.columns, { recordsQuads, nullsQuads: nullModels.records.recordsQuads });
  const table = launch('GlmBaseline', shader, { records, nulls: nullModels.records.table }, count);
  const spec = { program: context.programs.baseline, columns: 1, interceptOnly: true, isBySlot: true };
  const converged = { table, count, recordsQuads: 1, activePhase: PHASE.converged };
  const totals = passOverQuads(context, data, { ...spec, perModel: ['dispersion'] }, converged);
  return (await totals.finally(() => table.dispose())).quads;
}

/** As `fitByOps`. */
export const fitByKernels: RoutineLoop = async (task) => {
  const [models, nullModels] = [new FusedModels(task, false), new FusedModels(task, true)];
  let sums: Quads | undefined;
  try {
    await models.maximise(task.start);
    await nullModels.maximise(task.nullStart);
    if (task.needsBaseline.includes(1)) sums = await sumBaseline(task, models, nullModels);

    const { table: records, recordsQuads, count } = models.records;
    const { quads: totals, pass } = models.totals!;
    const sizes = { recordsQuads, nullsQuads: nullModels.records.recordsQuads, factsQuads: FACTS_QUADS };
    // Sums that no model reads may be anything.
    const inputs = { records, nulls: nullModels.records.table, facts: models.facts, totals, sums: sums ?? totals };
    const shader = reportShader(task.report, pass, sizes);
    return await launchAndRead('GlmReport', shader, () => inputs, [count], task.context.runner.signal);
  } finally {
    sums?.dispose();
    models.dispose();
    nullModels.dispose();
  }
};
