// The columns of a `Batch` that are not plain copies. A first fit runs these before they are optimised, when a call for
// each model would take as long as the kernel does, so they leave what they can to `fill` and `slice`.
import { lambdaOf, type Problem } from '../problem/problem';
import type { Key } from '../input/groups';
import type { Result } from '../result/result';
import { devianceExplained, scaledDeviance } from '../inference/sums-of-squares';

/** [B]: what each code stands for. Nearly all are the same. */
export function labelled<Label>(codes: Uint8Array, labels: readonly Label[]): Label[] {
  const items = new Array<Label>(codes.length).fill(labels[codes[0]]);
  labels.forEach((label, code) => {
    if (code === codes[0]) return;
    for (let model = -1; (model = codes.indexOf(code, model + 1)) >= 0;) items[model] = label;
  });
  return items;
}

/** [B]: the weight of each model's penalty, or 0. */
export function lambdaColumn(problem: Problem): Float64Array {
  const { lambda, size } = problem;
  return lambda?.perModel ? new Float64Array(lambda.data) : new Float64Array(size).fill(lambdaOf(problem, 0));
}

/** The columns [B] that need a loop. */
export function derivedColumns(result: Result): {
  keys: Key[];
  scaledDeviance: Float64Array;
  devianceExplained: Float64Array;
} {
  const {
    index,
    problem: { size },
  } = result;
  const keys = index ? index.keys.slice() : new Array<Key>(size);
  const [scaled, explained] = [new Float64Array(size), new Float64Array(size)];
  const columns = { keys, scaledDeviance: scaled, devianceExplained: explained };
  for (let model = 0; model < size; model++) {
    if (!index) keys[model] = model;
    scaled[model] = scaledDeviance(result, model);
    explained[model] = devianceExplained(result, model);
  }
  return columns;
}
