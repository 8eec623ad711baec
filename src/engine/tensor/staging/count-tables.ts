import { evaluateRows, PLAIN_NUMBERS } from '../../../expression/evaluate';
import type { Family } from '../../../family/family';
import { programsOf } from '../../../family/programs';
import { traitsOf } from '../../../family/traits';
import { memoize } from '../../../util/memoize';

/** Counts below this are looked up. */
const TABLE_SIZE = 4096;

/**
 * The terms in y alone of one row, by count. With their sums, which the host gets for nothing as it casts y, the null
 * deviance and the likelihood need no pass on the device. That pass has more ops than all the others together.
 */
export interface CountTables {
  /** d(y, c), at the family's reference mean c. */
  deviances: Float64Array;
  /** The saturated log-likelihood. */
  saturated: Float64Array;
  /** Those two, end to end. */
  both: Float64Array;
  /** d(y, c) for any y. */
  deviancesOf(y: ArrayLike<number>): Float64Array;
}

const tablesOf = memoize((family: Family): CountTables => {
  const { deviance, saturated } = programsOf(family, { target: PLAIN_NUMBERS, weighted: false });
  const y = new Float64Array(Math.min(TABLE_SIZE, Math.floor(family.support.upper) + 1)).map((_, count) => count);
  const eta = traitsOf(family).counts.referenceEta;
  const deviancesOf = (y: ArrayLike<number>): Float64Array => evaluateRows(deviance, { y, eta }, y.length).value;
  const both = new Float64Array(2 * y.length);
  both.set(deviancesOf(y));
  both.set(evaluateRows(saturated, { y, dispersion: 1 }, y.length).value, y.length);
  return { deviances: both.subarray(0, y.length), saturated: both.subarray(y.length), both, deviancesOf };
}, new WeakMap());

/** A family's tables, if its responses may be counts and the terms depend on nothing else. */
export function findCountTables(family: Family, isWeighted: boolean): CountTables | undefined {
  const { counts, hasLikelihood, estimatesDispersion } = traitsOf(family);
  const isInYAlone = !hasLikelihood || (isWeighted ? counts.saturatedIsLinear : !estimatesDispersion);
  return isInYAlone && !Number.isNaN(counts.referenceEta) ? tablesOf(family) : undefined;
}
