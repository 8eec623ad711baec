import * as tf from '@tensorflow/tfjs-core';
import {
  gatherRows,
  inputRow,
  MODEL_NUMBERS,
  rowCount,
  widthOfX,
  type Field,
  type Problem,
} from '../../problem/problem';
import { isDeviceField } from '../../input/device-field';
import { findInvalidValue, type InvalidValue } from '../../problem/screening';
import { download } from '../../input/tensors';
import type { Numbers } from '../../math/vectors';
import { allocateFits, copyFits, STATUSES, type Fits } from '../../problem/fits';
import type { Job, KernelName } from '../../problem/job';
import { unlessAborted } from '../../util/scheduler';
import { fitOnSimd } from '../cpu';
import { readValues } from './device';

/** The listed rows of a field that is taken as [any, width], on the host. */
async function fetchRows(label: string, field: Field, width: number, rows: Int32Array, job: Job): Promise<Numbers> {
  // A GPU's gather passes integers through float32.
  if (isDeviceField(field) && field.tensor.dtype === 'int32') await unlessAborted(field.load(), job.signal);
  if (!isDeviceField(field)) return gatherRows(field.data, width, rows);
  const part = tf.tidy(() => tf.gather(tf.reshape(field.tensor, [-1, width]), tf.tensor1d(rows, 'int32')));
  return readValues(part, job.signal, download(label, part));
}

/** The listed models as a problem of their own, on the host. */
async function problemOf(job: Job, models: Int32Array): Promise<Problem> {
  const { problem } = job;
  const { rows, columns, groups } = problem;
  const part: Problem = { size: models.length, rows, columns } as Problem;
  let groupRows: Int32Array | undefined;
  if (groups) {
    const starts = new Int32Array(models.length + 1);
    models.forEach((model, i) => (starts[i + 1] = starts[i] + rowCount(problem, model)));
    const listed = (groupRows = new Int32Array(starts[models.length]));
    models.forEach((model, i) => {
      for (let at = starts[i]; at < starts[i + 1]; at++) listed[at] = inputRow(problem, model, at - starts[i]);
    });
    [part.rows, part.groups] = [listed.length, { starts }];
  }
  const widths = {
    x: widthOfX(problem),
    y: 1,
    weights: 1,
    offset: 1,
    scan: 1,
    start: columns,
    lambda: 1,
    theta: 1,
    priorWeight: 1,
  };
  for (const [name, width] of Object.entries(widths) as [keyof typeof widths, number][]) {
    const field = problem[name];
    if (!field) continue;
    const hasRows = !['start', ...MODEL_NUMBERS].includes(name);
    let data: Numbers;
    if (field.perModel) data = await fetchRows(name, field, hasRows ? rows * width : width, models, job);
    else if (groupRows && hasRows) data = await fetchRows(name, field, width, groupRows, job);
    else data = isDeviceField(field) ? await unlessAborted(field.load(), job.signal) : field.data;
    part[name] = { data, perModel: field.perModel };
  }
  return part;
}

/**
 * Fits the listed models on `simd`, and downloads no other model's own data. Adds to `invalid` what it finds, and
 * returns the kernel that ran, if any did.
 */
export async function refitInFloat64(
  job: Job,
  fits: Fits,
  models: Int32Array,
  invalid: Map<number, InvalidValue>,
): Promise<KernelName | undefined> {
  const { problem, family } = job;
  // Half of the limit is for the copies, and half for the engine.
  const memoryLimit = job.memoryLimit / 2;
  const isOwn = (field?: Field): number => Number(Boolean(field && (field.perModel || problem.groups)));
  const { x, y, weights, offset, scan, columns } = problem;
  const rowBytes = 8 * (isOwn(x) * columns + isOwn(y) + isOwn(weights) + isOwn(offset) + isOwn(scan));
  let kernel: KernelName | undefined;
  for (let first = 0, end = 0; first < models.length; first = end) {
    let bytes = 0;
    do bytes += rowBytes * rowCount(problem, models[end++]);
    while (end < models.length && bytes + rowBytes * rowCount(problem, models[end]) <= memoryLimit);
    const portion = models.subarray(first, end);
    const part = await problemOf(job, portion);
    const partFits = allocateFits(part.size, columns);
    kernel = await fitOnSimd({ ...job, problem: part, memoryLimit }, partFits);
    copyFits(fits, portion, partFits);
    portion.forEach((model, i) => {
      const found = STATUSES[fits.status[model]] === 'invalid-data' && findInvalidValue(part, i, family.support);
      if (found) invalid.set(model, { ...found, row: inputRow(problem, model, found.row) });
    });
  }
  return kernel;
}
