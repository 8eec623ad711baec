import { describe } from '../util/arguments';
import { counted, showCount } from '../util/text';
import type { Support } from '../family/family';
import { traitsOf } from '../family/traits';
import { CONVERGED, type Status } from '../problem/fits';
import { showKey } from '../input/groups';
import { confoundedTerms, termDiverges } from '../result/collinearity';
import { isPenalised, objectiveOf } from '../result/objectives';
import { hasFit, isPerfect, keyOf, responseOf, statusOf, testDf, type Result } from '../result/result';
import { sharingAdvice } from './advice';
import { showList } from './formatting';

const MOST_TERMS_NAMED = 20;
const MOST_KEYS_NAMED = 3;

/** Why a model has the status `no-data`. */
export const NO_DATA = 'There is no usable row. A row with a missing value or a weight of 0 is left out.';

const NO_MODE =
  'No posterior mode was found, so the numbers are not final. The prior may be too vague to tell collinear terms apart, ' +
  'or the mode may lie on the boundary of the valid means. Narrow the prior, choose another link, or raise maxIterations.';

const BATCH_PHRASES: Record<Exclude<Status, 'converged'> | 'stall' | 'collinear' | 'reference', string> = {
  separation: 'separation, so that some estimates run off to infinity',
  boundary: 'a maximum on the boundary of the valid means',
  'max-iterations': 'no convergence within maxIterations',
  stall: 'no convergence, since no step improved the fit',
  'invalid-data': 'invalid data',
  'no-data': 'no usable row',
  reference: 'no row at a reference level, so that some coefficients mean something else than in the others',
  collinear: 'collinear terms, whose coefficients are NaN',
};

function showSupport({ lower, upper, includesBounds }: Support): string {
  const above = lower > -Infinity ? [`${includesBounds ? 'at least' : 'above'} ${lower}`] : [];
  const below = upper < Infinity ? [`${includesBounds ? 'at most' : 'below'} ${upper}`] : [];
  return [...above, ...below].join(' and ');
}

function invalidDataWarning(result: Result, model: number): string {
  const { invalid, family, terms, source } = result;
  const found = invalid.get(model);
  if (!found) {
    const advice = `Add ${source ? 'an intercept' : 'a column of ones to x'}, check the offset, or choose another link.`;
    return `No coefficients give valid ${family.name} means under the ${family.link.name} link. ${advice}`;
  }
  const { row, field, column, value, reason } = found;
  if (reason) return reason;
  const place = column === undefined ? `row ${row}` : `row ${row}, column ${column} (${describe(terms[column])})`;
  const rule = !Number.isFinite(value)
    ? 'Values must be finite.'
    : field === 'weights'
      ? 'A weight cannot be negative.'
      : `The ${family.name} family needs a response that is ${showSupport(family.support)}.`;
  const hint =
    field === 'y' && family.support.upper === 1 && value > 1 && value < Infinity
      ? ` Give successes as a proportion, with the trials as weights${source ? ', or use cbind(successes, failures)' : ''}.`
      : ' Correct it, or make it NaN to leave the row out.';
  const label = field === 'y' ? responseOf(result, model) : column === undefined ? field : describe(terms[column]);
  return `${source ? `${label} is ${value} at row ${row}` : `${field} is ${value} at ${place}`}, counting from 0. ${rule}${hint}`;
}

/** The quoted names of the terms that pass `test`. */
export function nameTerms({ terms }: Result, test: (column: number) => boolean): string {
  return showList(terms.filter((_, j) => test(j)).map(describe), MOST_TERMS_NAMED);
}

/** Whether a fit gave up with iterations to spare. A loaded or concatenated one does not know how many it had. */
function hasStalled({ fits, settings, origins }: Result, model: number): boolean {
  return statusOf(fits, model) === 'max-iterations' && !!origins && fits.iterations[model] < settings.maxIterations;
}

/** What a user should know of one model, with the cause of its status first. */
export function modelWarnings(result: Result, model: number): string[] {
  const { fits, family, terms } = result;
  const status = statusOf(fits, model);
  if (status === 'no-data') return [NO_DATA];
  if (status === 'invalid-data') return [invalidDataWarning(result, model)];

  const isCollinear = (j: number): boolean => Number.isNaN(fits.coefficients[model * terms.length + j]);
  const isPlain = !isPenalised(result, model);
  const runsOff = (j: number): boolean => termDiverges(fits, model, terms.length, j);
  const warnings: string[] = [];
  if (status === 'separation') {
    const mayUseFirth = isPlain && !result.settings.firth && traitsOf(family).allowsFirth;
    warnings.push(
      `Separation: no finite estimate exists for ${nameTerms(result, runsOff) || 'some terms'}. The values shown are ` +
        'arbitrary and have no standard errors, but predictions work. Drop or merge such terms, or add rows.' +
        (mayUseFirth ? " The option firth: true, or 'fallback', gives finite estimates." : ''),
    );
  } else if (status === 'boundary') {
    warnings.push(
      `The maximum lies on the boundary of the valid means under the ${family.link.name} link, where standard errors ` +
        'and p-values do not hold. Choose a link that keeps every mean valid, such as logit for proportions or log for counts.',
    );
  } else if (status === 'max-iterations' && result.settings.prior) {
    if (result.settings.prior.estimate?.isConverged !== false) warnings.push(NO_MODE);
  } else if (status === 'max-iterations') {
    const spent = counted(fits.iterations[model], 'iteration');
    const [cause, remedy] = hasStalled(result, model)
      ? [`No step improved the fit after ${spent}`, 'Look for extreme values in the columns and the offset']
      : [`The fit did not converge in ${spent}`, 'Raise maxIterations'];
    warnings.push(
      `${cause}, so its numbers are not final. ` +
        (!isPlain && fits.nullRank[model] === 0 ? 'If columns lie far from 0, centre them or add an intercept. ' : '') +
        `${remedy}, or check that the family and link suit the data.`,
    );
  }
  const ofObjective = objectiveOf(result, model).warning?.(result);
  if (ofObjective) warnings.push(ofObjective.text);
  for (const { factor, level } of result.source?.missingReferences.get(model) ?? []) {
    warnings.push(
      `No row has the reference level ${describe(level)} of ${factor}, so no coefficient is a comparison with that ` +
        'level. Use `levels` to put first a level that has rows.',
    );
  }
  if (isPlain && fits.rank[model] < terms.length) {
    const confounded = confoundedTerms(fits, model);
    const absorbed = `Its effect is mixed into ${nameTerms(result, (j) => confounded.has(j))}. `;
    warnings.push(
      `Dropped as collinear with earlier terms: ${nameTerms(result, isCollinear)}. A dropped term has a NaN coefficient. ` +
        `${confounded.size > 0 ? absorbed : ''}Remove it, or add rows that tell it from the others.`,
    );
  }
  if (isPlain && testDf(result, model) === 0) {
    warnings.push('No residual degrees of freedom are left for the dispersion or standard errors. Use fewer terms.');
  }
  if (isPlain && isPerfect(result, model)) {
    warnings.push(
      'The fit is essentially perfect, so its standard errors and tests measure only rounding. ' +
        'Check whether the response is constant, or derived from the terms.',
    );
  }
  return [...warnings, ...(result.source?.recipe.warnings ?? [])];
}

/** One line for each kind of trouble in a batch, with a count and the first few keys. */
export function batchWarnings(result: Result): string[] {
  const { fits, problem } = result;
  const objective = objectiveOf(result);
  const ofObjective = objective.warning?.(result);
  const troubles = new Map<string, { count: number; keys: string[] }>();
  const note = (trouble: string, model: number): void => {
    const entry = troubles.get(trouble) ?? { count: 0, keys: [] };
    troubles.set(trouble, entry);
    if (entry.count++ < MOST_KEYS_NAMED) entry.keys.push(showKey(keyOf(result, model)));
  };
  // Under a fixed φ, a converged model of full rank can have nothing to report but its objective or a missing level.
  const hasFewTroubles = !ofObjective && !result.estimatesDispersion && !result.source?.missingReferences.size;
  const [{ status: codes, rank }, { size, columns }] = [fits, problem];
  for (let model = 0; model < size; model++) {
    if (hasFewTroubles && codes[model] === CONVERGED && rank[model] === columns) continue;
    const status = statusOf(fits, model);
    if (status !== 'converged') note(BATCH_PHRASES[hasStalled(result, model) ? 'stall' : status], model);
    if (!hasFit(fits, model)) continue;
    if (result.source?.missingReferences.has(model)) note(BATCH_PHRASES.reference, model);
    if (ofObjective && objective.appliesTo(result, model)) note(ofObjective.phrase, model);
    if (isPenalised(result, model)) continue;
    if (fits.rank[model] < problem.columns) note(BATCH_PHRASES.collinear, model);
    if (testDf(result, model) === 0) note('no residual degrees of freedom', model);
    if (isPerfect(result, model)) note('an essentially perfect fit', model);
  }
  const digest = Array.from(troubles, ([trouble, { count, keys }]) => {
    const share = `${showCount(count)} of ${counted(problem.size, 'model')} ${count === 1 ? 'has' : 'have'}`;
    return `${share} ${trouble}. See get(key).warnings for ${keys.join(', ')}${count > keys.length ? ', …' : '.'}`;
  });
  return [...digest, ...sharingAdvice(result), ...(result.source?.recipe.warnings ?? []), ...result.engineWarnings];
}
