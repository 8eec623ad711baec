import { triangle } from '../../math/matrix';
import type { RowPrograms } from '../../family/programs';
import { asSharedProblem, sharedField, sliceRows, type ModelRows } from '../../problem/problem';
import { assemble, type Bytecode, type Listing } from './bytecode';
import { KernelCall } from './call';
import { spanRows } from './cost';
import { COLUMN, MEASURE, SUM, TASK, type Kernel } from './interface';
import { flatDeviance, type CpuPlan } from './plan';

/** A pass of the careful tier. Plain data, so that it can cross to a worker. */
export interface RowPass {
  program: keyof RowPrograms | 'flatDeviance';
  /** [p], or [1] for the intercept alone. */
  beta: number[];
  interceptOnly: boolean;
  /** The centres [p] and then the scales [p]. */
  scaling: Float64Array;
  hasBarrier: boolean;
  /** Leaves XᵀWX at 0, and follows the sums with the measures. */
  isSurvey?: boolean;
  /** The weight of the barrier, the one η of `flatDeviance`, or the φ of `saturated`. */
  parameter: number;
  theta?: number;
  root?: number[];
}

/** The sums of a native call's spans take no more numbers than this. */
const MOST_SUMS = 2 ** 21;

const FIRST_MODEL = Int32Array.of(0);
const NO_PROGRAMS = assemble([]);
const assembled = new WeakMap<object, Map<string, Bytecode>>();

/** Where a column's mean lies in the measures. Its lowest and highest values follow. */
export const measureOf = (column: number): number => MEASURE.count + 3 * column;

/** How many sums a pass with products gives. */
export const sumCount = (columns: number): number => SUM.count + columns + triangle(columns);

function addMeasures(total: Float64Array, part: Float64Array): void {
  if (part[MEASURE.nobs] === 0) return;
  if (total[MEASURE.nobs] === 0) return total.set(part);
  for (let i = 0; i < MEASURE.count; i++) total[i] += part[i];
  for (let at = MEASURE.count; at < total.length; at += 3) {
    total[at] += (part[at] - total[at]) * (part[MEASURE.nobs] / total[MEASURE.nobs]);
    total[at + 1] = Math.min(total[at + 1], part[at + 1]);
    total[at + 2] = Math.max(total[at + 2], part[at + 2]);
  }
}

/** Adds a span's sums under `pass`, or its measures without one, to those of the spans before it. */
export function addSpan(total: Float64Array | undefined, part: Float64Array, pass?: RowPass): Float64Array {
  if (!total) return part.slice();
  if (!pass) return (addMeasures(total, part), total);
  const lowest = Math.min(total[SUM.lowestEta], part[SUM.lowestEta]);
  const highest = Math.max(total[SUM.highestEta], part[SUM.highestEta]);
  const count = pass.isSurvey ? sumCount(pass.beta.length) : total.length;
  for (let i = 0; i < count; i++) total[i] += part[i];
  if (pass.isSurvey) addMeasures(total.subarray(count), part.subarray(count));
  total[SUM.lowestEta] = lowest;
  total[SUM.highestEta] = highest;
  return total;
}

/** The kernel needs a column, and a degenerate model may have kept none. One of zeros changes no sum. */
function withZeroColumn(rows: ModelRows, pass?: RowPass): [ModelRows, RowPass | undefined] {
  return [
    { ...rows, columns: 1, x: new Uint8Array(rows.rows) },
    pass && { ...pass, beta: [pass.beta[0] ?? 0], scaling: new Float64Array(2), root: pass.root && [0] },
  ];
}

/** Has the kernel measure a model's rows, or make a pass over them. */
export class RowSums {
  private readonly calls: Record<'measure' | 'sum', KernelCall>;
  /** Small typed arrays are slow to make, so each length is made once. */
  private readonly buffers = new Map<string, Float64Array>();

  constructor(
    kernel: Kernel,
    private readonly plan: CpuPlan,
  ) {
    const { traits } = plan.config;
    this.calls = {
      measure: new KernelCall(kernel, TASK.measure, traits),
      sum: new KernelCall(kernel, TASK.sum, traits),
    };
    this.calls.measure.setPrograms(NO_PROGRAMS);
  }

  /** The sums of one span. The next call overwrites them. */
  ofSpan(rows: ModelRows, pass?: RowPass): Float64Array {
    const [call, length] = this.prepare(rows.columns, pass);
    const sums = this.buffer('sums', length);
    call.setProblem({ size: 1, ...asSharedProblem(rows) });
    call.run(FIRST_MODEL, [sums]);
    return sums;
  }

  /** The sums of all of a model's spans. */
  ofModel(rows: ModelRows, pass?: RowPass): Float64Array {
    if (rows.columns === 0) return this.ofModel(...withZeroColumn(rows, pass));
    const span = spanRows(rows.columns);
    if (rows.rows <= span) return this.ofSpan(rows, pass);
    let total: Float64Array | undefined;
    for (let first = 0; first < rows.rows; first += span)
      total = addSpan(total, this.ofSpan(sliceRows(rows, first, first + span), pass), pass);
    return total as Float64Array;
  }

  /** The same on the native kernel's threads, with a `pause` after each so many milliseconds. */
  async ofLongModel(
    rows: ModelRows,
    pass: RowPass | undefined,
    threads: number,
    milliseconds: number,
    pause: () => Promise<void>,
  ): Promise<Float64Array> {
    const span = spanRows(rows.columns);
    const size = Math.ceil(rows.rows / span);
    const starts = new Int32Array(size + 1).map((_, i) => Math.min(i * span, rows.rows));
    const spans = new Int32Array(size).map((_, i) => i);
    const [call, length] = this.prepare(rows.columns, pass);
    const most = Math.min(size, Math.max(threads, Math.floor(MOST_SUMS / length)));
    const sums = this.buffer('sums', most * length);
    call.setProblem({ ...asSharedProblem(rows), size, groups: { starts } });
    let total: Float64Array | undefined;
    for (let first = 0; first < size; await pause()) {
      const listed = spans.subarray(first, first + most);
      call.set({ threads: Math.min(threads, listed.length), milliseconds });
      const done = call.run(listed, [sums.subarray(0, listed.length * length)]);
      call.set({ threads: 1 });
      for (let i = 0; i < done; i++) total = addSpan(total, sums.subarray(i * length, (i + 1) * length), pass);
      first += done;
    }
    return total as Float64Array;
  }

  /** The call for a pass or for the measures, and how many numbers it gives for a span. */
  private prepare(columns: number, pass?: RowPass): [KernelCall, number] {
    if (!pass) return [this.calls.measure, measureOf(COLUMN.x + columns)];
    const { program, beta, root, interceptOnly, isSurvey = false, parameter, theta } = pass;
    const call = this.calls.sum;
    const filled = (name: string, length: number, values: number[]): Float64Array => {
      const buffer = this.buffer(name, length);
      buffer.set(values);
      return buffer;
    };
    call.setPrograms(this.codeOf(pass));
    call.set({ interceptOnly, isSurvey, parameter });
    call.setField('theta', theta === undefined ? theta : sharedField(filled('theta', 1, [theta])));
    call.setScaling(pass.scaling);
    call.setField('beta', sharedField(filled('beta', columns, beta)));
    call.setField('root', root && sharedField(filled('root', root.length, root)));
    const hasProducts = program !== 'deviance' && program !== 'flatDeviance' && program !== 'saturated';
    return [call, (hasProducts ? sumCount(beta.length) : SUM.count) + (isSurvey ? measureOf(COLUMN.x + columns) : 0)];
  }

  private codeOf({ program, hasBarrier }: RowPass): Bytecode {
    const programs = (hasBarrier && this.plan.barrierPrograms) || this.plan.programs;
    const codes = assembled.get(programs) ?? new Map<string, Bytecode>();
    if (!codes.has(program)) {
      const listing = program === 'flatDeviance' ? flatDeviance(programs) : (programs[program] as Listing);
      assembled.set(programs, codes.set(program, assemble([listing])));
    }
    return codes.get(program) as Bytecode;
  }

  private buffer(name: string, length: number): Float64Array {
    const key = name + length;
    if (!this.buffers.has(key)) this.buffers.set(key, new Float64Array(length));
    return this.buffers.get(key) as Float64Array;
  }
}
