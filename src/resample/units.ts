import { inputRow, type Problem } from '../problem/problem';
import { GlmError } from '../util/errors';
import { countOf, labelsAt, membersOf, type Labels } from '../inference/labels';

/** What is drawn or held out as a whole: rows, or clusters of them. */
export interface Units {
  /** The unit of each used row. */
  unitOf: Int32Array;
  /** The units of each stratum. */
  strata: Int32Array[];
}

/** Sorts a model's `used` rows into units and strata. Throws if a cluster lies in two strata. */
export function unitsOf(problem: Problem, model: number, used: Int32Array, clusters?: Labels, strata?: Labels): Units {
  const unitOf = clusters ? labelsAt(clusters, problem, model, used) : used.map((_, i) => i);
  if (!strata)
    return { unitOf, strata: [clusters ? new Int32Array(countOf(unitOf)).map((_, i) => i) : unitOf.slice()] };
  const stratumOf = new Int32Array(countOf(unitOf)).fill(-1);
  labelsAt(strata, problem, model, used).forEach((stratum, i) => {
    if (stratumOf[unitOf[i]] >= 0 && stratumOf[unitOf[i]] !== stratum) {
      const row = inputRow(problem, model, used[i]);
      const message = `${clusters?.name} must keep within strata, but the key of row ${row} is in two of them.`;
      throw new GlmError('invalid-argument', message);
    }
    stratumOf[unitOf[i]] = stratum;
  });
  return { unitOf, strata: membersOf(stratumOf) };
}
