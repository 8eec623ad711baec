import { memoize } from '../util/memoize';
import { triangularRoot, unpack } from '../math/matrix';
import { allocateFits, copyFits, CONVERGED } from '../problem/fits';
import type { GaussianPrior } from '../problem/job';
import { allModels } from '../problem/problem';
import type { Keys } from '../input/groups';
import type { NewData } from '../input/new-data';
import { collectResult, statusOf, type Result } from './result';

/** A pooled batch with one more model, for every key that it lacks. That model is the prior, with the error of its mean. */
const withPriorAsModel = memoize((result: Result, { mean, root, estimate, dispersion }: GaussianPrior, known: Keys) => {
  const { size, columns } = result.problem;
  const fits = allocateFits(size + 1, columns);
  copyFits(fits, allModels(size), result.fits);
  const rows = [root, estimate?.meanRoot ?? root].flatMap((part) => unpack(part, columns));
  const both = triangularRoot(rows, columns).map((entry) => entry / Math.sqrt(dispersion as number));
  for (let model = 0; model <= size; model++) {
    // A group with no usable row is as good as new.
    if (statusOf(fits, model) !== 'no-data') continue;
    fits.status[model] = CONVERGED;
    fits.coefficients.set(mean, model * columns);
    fits.root.set(both, model * both.length);
  }
  const index: Keys = {
    keys: [...known.keys, null],
    position: (key) => known.position(key),
    // A key that is written like several of the batch's is not a new one.
    find: (key) => known.find(key) ?? (known.whyAbsent(key) ? undefined : size),
    whyAbsent: (key) => known.whyAbsent(key),
  };
  const input = { ...result, problem: { ...result.problem, size: size + 1 }, index };
  return collectResult(input, result, { fits, warnings: [], kernel: result.kernel }, result.invalid);
}, new WeakMap());

/** The result that predicts `data` for a whole batch. After pooling, a row of a new group is predicted from the mean. */
export function forNewGroups(result: Result, data?: NewData): Result {
  const { settings, index, source } = result;
  const hasGroups = source ? source.by.length > 0 : (data as { groups?: unknown } | undefined)?.groups != null;
  return settings.prior?.estimate && index && data != null && hasGroups
    ? withPriorAsModel(result, settings.prior, index)
    : result;
}
