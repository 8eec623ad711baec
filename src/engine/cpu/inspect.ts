import { triangle } from '../../math/matrix';
import { memoize } from '../../util/memoize';
import type { Expression } from '../../expression/expression';
import { toProgram } from '../../expression/program';
import { Recorder } from '../../expression/recorder';
import type { Family } from '../../family/family';
import { rowFormulas } from '../../family/row-formulas';
import { traitsOf } from '../../family/traits';
import { ROW_QUANTITIES, type Inspection, type InspectionTotals, type Quantity } from '../../problem/inspection';
import {
  asSharedProblem,
  gatherRows,
  modelRows,
  rowCount,
  sharedField,
  sliceRows,
  type Field,
  type Problem,
} from '../../problem/problem';
import { assemble, KERNEL_TARGET, type Bytecode } from './bytecode';
import { KernelCall } from './call';
import { spanRows } from './cost';
import { SUM, TASK, type Kernel } from './interface';
import { viewModels } from './workers/chunk';

/** The sums of one call take no more numbers than this, unless each thread has only one model. */
const MOST_SUMS = 2 ** 18;

/** A model with more spans than this is summed span by span. It depends on the shape alone, as the rounding must. */
const MOST_WHOLE_SPANS = 3;

/** Where a lone program says whether the pass must compute η for it. */
const READS_ETA_WORD = 4;

/** The kernel has no maximum, so the leverages are summed to the power of 2⁴, which bounds the largest closely. */
const LEVERAGE_SQUARINGS = 4;

const PER_ROW: readonly Quantity[] = ROW_QUANTITIES;

function formulasOf(t: Recorder, family: Family, quantity: Quantity, isFitted: boolean): Record<string, Expression> {
  const [eta, squaredLength] = [t.input('eta'), t.input('leverage')];
  // A row far enough in a tail to make these NaN sends its model to JavaScript.
  const row = rowFormulas(t, family, eta, t.input('weight'), 'representable');
  const { deviance, score, roundingScale } = row;
  if (quantity === 'slope') return { score: row.slope };
  if (quantity === 'error') return { score: t.sqrt(squaredLength) };
  if (quantity === 'eta' || quantity === 'mean')
    return { score: quantity === 'eta' ? eta : row.mean, ...(isFitted && { deviance }) };
  if (quantity === 'observed') return { weight: row.observedWeight, score, deviance };

  // A row of weight 0 gets NaN, which a formula cannot spell.
  const ofUsed = (formula: Expression): Expression =>
    t.mul(formula, t.sqrt(t.where(t.equal(t.input('weight'), 0), -1, 1)));
  if (quantity === 'residual') return { score: ofUsed(row.residual), deviance };
  if (quantity === 'devianceResidual' || quantity === 'pearsonResidual') {
    const size = t.sqrt(t.abs(quantity === 'pearsonResidual' ? row.pearson : deviance));
    return { score: ofUsed(t.where(t.less(row.residual, 0), t.neg(size), size)), deviance };
  }

  const leverage = t.mul(row.weight, squaredLength);
  let value = leverage;
  for (let i = 0; i < LEVERAGE_SQUARINGS; i++) value = t.mul(value, value);
  if (quantity === 'leverage') return { score: ofUsed(leverage), deviance, value };
  const inflated = quantity === 'HC0' ? score : t.div(score, t.sub(1, leverage));
  return { weight: t.mul(inflated, quantity === 'HC3' ? inflated : score), score, deviance, roundingScale, value };
}

const assembled = memoize((): Map<string, Bytecode> => new Map(), new WeakMap<Family, Map<string, Bytecode>>());

function codeOf({ family, quantity, isFitted }: Inspection): Bytecode {
  const [codes, key] = [assembled(family), `${quantity} ${isFitted}`];
  if (!codes.has(key)) {
    const t = new Recorder();
    const bytecode = assemble([toProgram(t, formulasOf(t, family, quantity, isFitted), KERNEL_TARGET)]);
    // The task writes η itself, before it whitens the rows.
    bytecode.code[READS_ETA_WORD] = 0;
    codes.set(key, bytecode);
  }
  return codes.get(key) as Bytecode;
}

/** Divides an inspection into calls of the kernel. */
class Inspector {
  private readonly call: KernelCall;
  /** How many sums a model has. */
  private readonly length: number;
  /** The most models or spans of one call. */
  private readonly most: number;
  private readonly totals: InspectionTotals;
  private sums = new Float64Array(0);
  private spare?: ArrayBuffer;

  constructor(
    private readonly kernel: Kernel,
    private readonly inspection: Inspection,
    private readonly threads: number,
  ) {
    const { problem, family, quantity } = inspection;
    this.call = new KernelCall(kernel, TASK.inspect, traitsOf(family));
    this.call.setPrograms(codeOf(inspection));
    this.length = SUM.count + (PER_ROW.includes(quantity) ? 0 : problem.columns + triangle(problem.columns));
    this.most = Math.max(threads, Math.floor(MOST_SUMS / this.length));
    this.totals = { nobs: NaN, deviance: NaN, roundingScale: NaN, mostLeverage: NaN, sums: this.sums, products: 0 };
  }

  /** Inspects models that are each summed in one go. */
  whole(models: Int32Array): void {
    const { problem, values } = this.inspection;
    const isNative = this.kernel.name === 'native';
    const mostRows = isNative ? Infinity : spanRows(problem.columns);
    for (let first = 0, end = 0; first < models.length; first = end) {
      for (let rows = 0; end < models.length && end - first < this.most && rows < mostRows;)
        rows += rowCount(problem, models[end++]);
      const listed = models.subarray(first, end);
      if (isNative) {
        this.setEstimates((data) => ({ data, perModel: true }));
        this.run(problem, listed, values);
      } else this.runOnCopy(listed);
      for (let i = 0; i < listed.length; i++) this.report(listed[i], this.sums, i * this.length);
    }
  }

  /** Inspects one long model, whose spans are the groups of a call. */
  inSpans(model: number): void {
    const { problem, values } = this.inspection;
    const rows = modelRows(problem, model);
    const span = spanRows(problem.columns);
    const rowsAtOnce = span * (this.kernel.name === 'native' ? this.most : 1);
    const start = problem.groups ? problem.groups.starts[model] : model * problem.rows;
    const own = values && (rows.inputRows ? new Float64Array(rows.rows) : values.subarray(start, start + rows.rows));
    this.setEstimates((data, width) => sharedField(data.subarray(model * width, (model + 1) * width)));
    let total: Float64Array | undefined;
    for (let first = 0; first < rows.rows; first += rowsAtOnce) {
      const part = sliceRows(rows, first, first + rowsAtOnce);
      const size = Math.ceil(part.rows / span);
      const starts = new Int32Array(size + 1).map((_, i) => Math.min(i * span, part.rows));
      const spans = new Int32Array(size).map((_, i) => i);
      this.run({ ...asSharedProblem(part), size, groups: { starts } }, spans, own?.subarray(first, first + part.rows));
      total ??= new Float64Array(this.length);
      for (let at = 0; at < size * this.length; at++) total[at % this.length] += this.sums[at];
    }
    if (own && rows.inputRows) this.place(model, own, 0);
    this.report(model, total as Float64Array, 0);
  }

  /** WebAssembly copies all of a call's arrays, so it is given the listed models as a problem of their own. */
  private runOnCopy(models: Int32Array): void {
    const { problem, values } = this.inspection;
    const { problem: part, buffer } = viewModels(problem, models, this.spare);
    this.spare = buffer;
    this.setEstimates((data, width) => ({ data: gatherRows(data, width, models), perModel: true }));
    const positions = models.map((_, i) => i);
    const [first, last] = [models[0], models[models.length - 1]];
    if (!values || (!part.groups && last - first === models.length - 1))
      return this.run(part, positions, values?.subarray(first * part.rows, (last + 1) * part.rows));
    const own = new Float64Array(part.groups ? part.rows : part.size * part.rows);
    this.run(part, positions, own);
    models.forEach((model, i) => this.place(model, own, part.groups ? part.groups.starts[i] : i * part.rows));
  }

  /** Copies a model's values, which start at `own[from]`, to their places in the output. */
  private place(model: number, own: Float64Array, from: number): void {
    const { problem } = this.inspection;
    const values = this.inspection.values as Float64Array;
    const first = problem.groups ? problem.groups.starts[model] : model * problem.rows;
    const [order, rows] = [problem.groups?.order, rowCount(problem, model)];
    for (let i = 0; i < rows; i++) values[order ? order[first + i] : first + i] = own[from + i];
  }

  /** `select` makes the field of a call from a column [B, width]. */
  private setEstimates(select: (data: Float64Array, width: number) => Field): void {
    const { problem, coefficients, root, theta } = this.inspection;
    this.call.setField('beta', select(coefficients, problem.columns));
    this.call.setField('root', root && select(root, triangle(problem.columns)));
    this.call.setField('theta', theta && select(theta, 1));
  }

  private run(problem: Problem, models: Int32Array, values?: Float64Array): void {
    const length = models.length * this.length;
    if (this.sums.length < length) this.sums = new Float64Array(length);
    this.call.setProblem(problem);
    this.call.set({ threads: Math.min(this.threads, models.length) });
    this.call.run(models, [this.sums.subarray(0, length), values]);
  }

  private report(model: number, sums: Float64Array, first: number): void {
    const { totals } = this;
    totals.nobs = sums[first + SUM.nobs];
    totals.deviance = sums[first + SUM.deviance];
    totals.roundingScale = sums[first + SUM.roundingScale];
    totals.mostLeverage = sums[first + SUM.value];
    for (let i = 0; i < LEVERAGE_SQUARINGS; i++) totals.mostLeverage = Math.sqrt(totals.mostLeverage);
    totals.sums = sums;
    totals.products = first + SUM.count;
    this.inspection.read(model, totals);
  }
}

/** Makes one pass over the rows of each listed model. Only the native kernel uses more than the calling thread. */
export function inspect(kernel: Kernel, inspection: Inspection, threads: number): void {
  const { problem, models } = inspection;
  const inspector = new Inspector(kernel, inspection, threads);
  const mostRows = MOST_WHOLE_SPANS * spanRows(problem.columns);
  const whole = new Int32Array(models.length);
  let count = 0;
  for (let i = 0; i < models.length; i++) {
    if (rowCount(problem, models[i]) > mostRows) inspector.inSpans(models[i]);
    else whole[count++] = models[i];
  }
  inspector.whole(whole.subarray(0, count));
}
