import { GlmError } from '../util/errors';
import { countOf, labelsAt, type Labels } from '../inference/labels';
import { streamOf, type Resampling } from './chunks';
import { Random } from '../math/random';
import { unitsOf } from './units';

/** The checked options of a cross-validation. */
export interface FoldSettings {
  folds: number | Labels;
  strata?: Labels;
  groups?: Labels;
}

/**
 * The fold of each of a model's `used` rows, or the error if they are too few. Units are shuffled within each stratum and
 * dealt out in turn, so the folds' numbers of them differ by at most one, in each stratum and in all.
 */
export function assignFolds(
  { owner, result: { problem }, seed }: Resampling,
  model: number,
  used: Int32Array,
  { folds, groups, strata }: FoldSettings,
): Int32Array | GlmError {
  if (typeof folds !== 'number') {
    const given = labelsAt(folds, problem, model, used);
    if (countOf(given) >= 2) return given;
    return new GlmError(
      'invalid-argument',
      `${folds.name} must have at least two labels among the rows that were used.`,
    );
  }
  const units = unitsOf(problem, model, used, groups, strata);
  const foldOf = new Int32Array(countOf(units.unitOf));
  if (folds > foldOf.length) {
    const noun = groups ? 'groups' : 'rows';
    const message = `${owner}: there are more folds (${folds}) than usable ${noun} (${foldOf.length}).`;
    return new GlmError('invalid-argument', message);
  }
  const random = new Random(seed, 0, streamOf(problem, model));
  let dealt = 0;
  for (const stratum of units.strata) for (const unit of random.shuffle(stratum)) foldOf[unit] = dealt++ % folds;
  return units.unitOf.map((unit) => foldOf[unit]);
}
