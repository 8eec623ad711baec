import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import type { Covariate, Factor } from './contrasts';
import { damaged } from './recipe';
import type { Terms } from './terms';
import { combine } from './variables/arithmetic';
import type { Environment } from './variables/environment';
import { evaluateVariable } from './variables/evaluate-variable';
import { sortedLevels, toLabels, tooManyLevels, withLevels } from './variables/levels';
import { isLabels, type Labels, type Numeric, type Evaluated } from './variables/value-types';

/** A factor with more levels than this, and nearly as many as rows, is taken for an ID. */
const MOST_SATURATED_LEVELS = 25;
const ID_SHARE = 0.9;

/** The right side's variables, evaluated and keyed by their index. */
export interface ModelFrame {
  variables: Map<number, Factor | Covariate>;
  offset?: Float64Array;
  /** [n]: 1 where a variable is missing. */
  isMissing: Uint8Array;
  /** [n]: 1 there, and where the offset or anything else of the row is. */
  isDropped: Uint8Array;
}

function markNaN(marks: Uint8Array, values: Numbers): void {
  // Most columns have none, and the built-in search is the quickest way to learn that.
  if (!values.includes(NaN)) return;
  for (let i = 0; i < marks.length; i++) if (Number.isNaN(values[i])) marks[i] = 1;
}

function markMissing(marks: Uint8Array, value: Evaluated): void {
  if (isLabels(value)) {
    const { codes } = value;
    for (let i = 0; i < marks.length; i++) if (codes[i] < 0) marks[i] = 1;
  } else markNaN(marks, value.kind === 'basis' ? value.of : value.values);
}

/** The sum of two offsets. Opposite infinities must not pass for a missing value. */
export const addOffsets = (a: number, b: number): number => (a === -b && Math.abs(a) === Infinity ? Infinity : a + b);

function sumOffsets({ offsets }: Terms, env: Environment): Float64Array | undefined {
  if (offsets.length === 0) return undefined;
  const [first, ...rest] = offsets.map(({ node }) => (evaluateVariable(node, env) as Numeric).values);
  return rest.reduce<Float64Array>((sum, next) => combine(sum, next, addOffsets), new Float64Array(first));
}

/** Keeps the levels that occur in rows which are not dropped. */
function learnLevels(value: Labels, label: string, isDropped: Uint8Array, env: Environment): void {
  const { codes } = value;
  // 0: in no row, 1: only in dropped rows, 2: in use.
  const uses = new Uint8Array(value.levels.length);
  let rows = 0;
  for (let i = 0; i < codes.length; i++) {
    if (!isDropped[i]) {
      uses[codes[i]] = 2;
      rows++;
    } else if (codes[i] >= 0) uses[codes[i]] ||= 1;
  }
  if (rows === 0) throw new GlmError('no-data', 'No row has a value in every column that the model uses.');
  const used = value.levels.filter((_, k) => uses[k] === 2);
  if (used.length > MOST_SATURATED_LEVELS && used.length >= ID_SHARE * rows)
    throw tooManyLevels(label, used.length, rows);
  if (used.length < 2) {
    const problem = `${label} is ${describe(used[0])} in every usable row, and a factor needs two levels or more.`;
    throw new GlmError('invalid-data', `${problem} Leave it out of the formula.`);
  }
  const levels = sortedLevels(value, label, used);
  env.factors.set(label, { label, levels, unused: value.levels.filter((_, k) => uses[k] === 1) });
}

/** Evaluates the variables that are in a term. At the fit, a row with NaN in `alsoMissing` gives no level. */
export function buildFrame(terms: Terms, env: Environment, alsoMissing: readonly Numbers[]): ModelFrame {
  const values = new Map<number, Evaluated>();
  const isMissing = new Uint8Array(env.table.rows);
  for (const index of new Set(terms.terms.flat())) {
    const value = evaluateVariable(terms.variables[index].node, env);
    values.set(index, value);
    markMissing(isMissing, value);
  }
  const offset = sumOffsets(terms, env);
  const isDropped = isMissing.slice();
  for (const numbers of offset ? [offset, ...alsoMissing] : alsoMissing) markNaN(isDropped, numbers);

  const variables: ModelFrame['variables'] = new Map();
  for (const [index, value] of values) {
    const { label } = terms.variables[index];
    if (value.kind === 'basis') variables.set(index, { label, width: value.width, columns: value.columns });
    else if (value.kind === 'boolean') {
      const { levels, codes } = toLabels(value, label);
      variables.set(index, { label, levels, codes });
    } else if (isLabels(value)) {
      if (env.isLearning) learnLevels(value, label, isDropped, env);
      const known = env.factors.get(label);
      if (!known || known.levels.length < 2) throw damaged(`the levels of ${label} are missing.`);
      const coded = withLevels(value, known.levels, label, env.report, known.unused);
      if (known.unused.length > 0) markMissing(isMissing, coded);
      variables.set(index, { label, levels: known.levels, codes: coded.codes });
    } else variables.set(index, { label, width: 1, columns: () => [value.values] });
  }
  return { variables, offset, isMissing, isDropped };
}
