import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import { ROW_NAMES, unknownColumn, type Table } from '../table/column';
import { checkFaults, faultyRows, type RowFault } from '../table/row-faults';
import { columnWarning } from './column-warnings';
import { codeTerms, nameColumns, type Factor } from './contrasts';
import { buildFrame } from './model-frame';
import { buildCompactMatrix, buildMatrix } from './model-matrix';
import { parseFormula } from './parse';
import { damaged, readRecipe, type Recipe } from './recipe';
import { codeResponse, evaluateResponse, type Response } from './response';
import { deparse, namesIn, syntaxError, type Formula, type Node } from './syntax';
import { expandTerms, isWithin, type Terms } from './terms';
import { Environment } from './variables/environment';
import { readLevelsOption } from './variables/levels';

/** What the caller of {@link learnDesign} knows beside the formula. */
export interface DesignOptions {
  /** The family is for responses from 0 to 1, which allows `cbind` and two levels. */
  proportions: boolean;
  /** The responses come from elsewhere, so the left side is absent or only stands in for them. */
  hasOwnResponses: boolean;
  /** The columns that hold those responses, if they are in the table. */
  responses?: readonly string[];
  /** Columns that `.` leaves out. */
  reserved: readonly string[];
  /** The user's `levels` option, unchecked. */
  levels?: unknown;
  /** Arrays [n] whose NaN drops a row. */
  alsoMissing?: readonly Numbers[];
  /** [n]: no model uses a row whose weight is 0. */
  weights?: Numbers;
  /** The faults in the columns that the caller has read. */
  faults?: readonly RowFault[];
  /** A fault in a row is left for the models that use it, where it would otherwise throw. */
  keepsFaults?: boolean;
  mostColumns: number;
  /** Called with p before the matrix is allocated. */
  checkColumns?: (columns: number) => void;
}

/** A formula applied to the table that it is fitted on. */
export interface Design {
  recipe: Recipe;
  /** [n, p], with NaN throughout a row in which a predictor is missing. A row at fault starts with ∞, or NaN if it is unused. */
  x: Numbers;
  /** [n]. With `cbind`, the proportion. */
  y?: Numbers;
  trials?: Float64Array;
  offset?: Float64Array;
  /** The factors in the terms, logical ones included. */
  factors: Factor[];
  /** One for each of the option `responses`. */
  responses?: Response[];
  faults: RowFault[];
}

function checkLeftSide({ text, left }: Formula, table: Table, { hasOwnResponses, reserved }: DesignOptions): void {
  if (!hasOwnResponses) {
    if (!left) throw syntaxError(text, text.indexOf('~'), 'wanted a response before "~", as in "y ~ x".');
  } else if (left && (left.kind !== 'name' || (table.names.includes(left.name) && !reserved.includes(left.name)))) {
    const problem = `The formula has the response ${deparse(left)}, and "responses" gives others.`;
    throw new GlmError('invalid-argument', `${problem} Leave out the left side, as in "~ x".`);
  }
}

function checkVariables({ text, left }: Formula, { variables, terms, hasIntercept }: Terms, table: Table): void {
  const [used, names] = [new Set(terms.flat()), new Set(table.names)];
  const response = left && deparse(left);
  variables.forEach(({ label, node }, index) => {
    if (used.has(index)) {
      if (label === response)
        throw syntaxError(text, node.at, `${label} is the response, so it cannot be a predictor.`);
      return;
    }
    // A misspelt name after a minus would leave the column in the model.
    const unknown = namesIn(node).find((name) => !names.has(name) && name !== 'pi');
    if (unknown !== undefined) throw unknownColumn('There is', unknown, table.names);
  });
  if (terms.length === 0 && !hasIntercept)
    throw syntaxError(text, text.length, 'there is no term and no intercept to fit.');
}

/** `marks` [n], or a copy that also has 1 wherever `values` [n] is 0. */
function withZerosMarked(marks: Uint8Array, values?: Numbers): Uint8Array {
  if (!values?.includes(0)) return marks;
  const copy = marks.slice();
  for (let row = 0; row < copy.length; row++) if (values[row] === 0) copy[row] = 1;
  return copy;
}

/** Builds the model matrix and the response of a formula, and the recipe that repeats the matrix on new rows. */
export function learnDesign(formula: unknown, table: Table, options: DesignOptions): Design {
  const parsed = parseFormula(formula);
  const { text, left } = parsed;
  checkLeftSide(parsed, table, options);
  const orders = readLevelsOption(options.levels, table.names);
  const taken = new Set([...options.reserved, ...(left ? namesIn(left) : [])]);
  let dot: string[] | undefined;
  const terms = expandTerms(
    parsed,
    () => (dot ??= table.names.filter((name) => !taken.has(name) && name !== ROW_NAMES)),
  );
  const { hasIntercept } = terms;
  if (terms.terms.length > options.mostColumns) {
    throw new GlmError(
      'limit-exceeded',
      `The formula has ${terms.terms.length} terms; the limit is ${options.mostColumns} columns.`,
    );
  }
  checkVariables(parsed, terms, table);

  const side = options.hasOwnResponses ? undefined : left;
  const faults = [...(options.faults ?? [])];
  // The response has an environment of its own, since new rows need nothing that it reads or learns.
  const [responseEnv, env] = [0, 1].map(() => new Environment(text, table, orders, faults));
  const sides = side ? [side] : (options.responses ?? []).map((name): Node => ({ kind: 'name', at: 0, name }));
  const uncoded = sides.map((node) => evaluateResponse(node, responseEnv, options.proportions));
  const frame = buildFrame(terms, env, [...(options.alsoMissing ?? []), ...(side ? [uncoded[0].y] : [])]);
  const { weights, keepsFaults } = options;
  const isUnused = withZerosMarked(withZerosMarked(frame.isDropped, weights), uncoded[0]?.trials);
  checkFaults(keepsFaults ? faults.filter(({ stopsCall }) => stopsCall) : faults, (row) => !isUnused[row]);
  const responses = uncoded.map((response) => codeResponse(response, isUnused));
  const response = side && responses[0];
  const coded = codeTerms(terms, frame.variables);
  const recipe: Recipe = {
    formula: text,
    dot: dot ?? [],
    inputs: [...env.inputs].map(([name, kind]) => ({ name, kind })),
    factors: [...env.factors.values()],
    learned: [...env.learned].map(([label, values]) => ({ label, values })),
    ...nameColumns(coded, hasIntercept, options.mostColumns),
    termLabels: coded.map(({ label }) => label),
    hasIntercept,
  };
  if (side)
    recipe.response = { label: deparse(side), ...(response?.success !== undefined && { success: response.success }) };
  const isTypedTable = [...responseEnv.inputs, ...env.inputs].some(
    ([name, kind]) => kind === 'number' && !table.form(name).text,
  );
  const warnings = [
    ...responses.map(({ levels }, k) => levels && columnWarning(sides[k], levels, responseEnv, isTypedTable)),
    ...Array.from(frame.variables, ([k, variable]) =>
      columnWarning(terms.variables[k].node, 'levels' in variable ? variable.levels : undefined, env, isTypedTable),
    ),
  ].filter((warning) => warning !== undefined);
  if (warnings.length > 0) recipe.warnings = [...new Set(warnings)];
  const p = recipe.columns.length;
  options.checkColumns?.(p);
  const faulty = faultyRows(faults);
  const x = (faulty ? buildMatrix : buildCompactMatrix)(coded, hasIntercept, frame.isMissing);
  faulty?.forEach((isFaulty, row) => {
    // An infinite value gives each model that uses the row the status `invalid-data`.
    if (isFaulty) x[row * p] = isUnused[row] ? NaN : Infinity;
  });
  return {
    recipe,
    x,
    faults,
    responses: options.responses && responses,
    y: response?.y,
    trials: response?.trials,
    offset: frame.offset,
    factors: [...frame.variables.values()].filter((variable) => 'codes' in variable),
  };
}

/** The model matrix [n, p] and the offset [n] of new rows. A fault throws if its row is complete and `isWanted`. */
export function applyRecipe(
  recipe: Recipe,
  table: Table,
  isWanted: (row: number) => boolean = () => true,
): { x: Float64Array; offset?: Float64Array } {
  const terms = expandTerms(parseFormula(recipe.formula), () => recipe.dot);
  if (terms.terms.length !== recipe.termLabels.length) throw damaged('its terms are not those of its text.');
  const env = new Environment(recipe.formula, table, new Map(), [], recipe);
  const frame = buildFrame(terms, env, []);
  checkFaults(env.faults, (row) => !frame.isDropped[row] && isWanted(row));
  const coded = codeTerms(terms, frame.variables);
  const { columns, assign } = nameColumns(coded, terms.hasIntercept, recipe.columns.length);
  const found = [columns, assign, coded.map(({ label }) => label), terms.hasIntercept];
  if (
    JSON.stringify(found) !== JSON.stringify([recipe.columns, recipe.assign, recipe.termLabels, recipe.hasIntercept])
  ) {
    throw damaged('its columns are not those of its text.');
  }
  return { x: buildMatrix(coded, terms.hasIntercept, frame.isMissing), offset: frame.offset };
}

/** The indices into `termLabels` of the terms that are part of no other, which `drop1` may remove. */
export function droppableTerms(recipe: Recipe): number[] {
  const { terms } = expandTerms(parseFormula(recipe.formula), () => recipe.dot);
  return terms.flatMap((term, k) => (terms.some((other) => other !== term && isWithin(term, other)) ? [] : [k]));
}

/** A table that has every column and no rows. */
const NO_ROWS: Table = {
  rows: 0,
  names: [],
  column: () => ({ kind: 'number', values: new Float64Array(0) }),
  categories: () => ({ values: [], codes: new Int32Array(0) }),
  form: () => ({}),
};

/** A copy of a saved recipe. Throws `invalid-file` unless it is well formed and gives the columns that it names. */
export function checkRecipe(value: unknown): Recipe {
  const recipe = readRecipe(value);
  try {
    applyRecipe(recipe, NO_ROWS);
  } catch (error) {
    throw error instanceof GlmError && error.code !== 'invalid-file' ? damaged(error.message) : error;
  }
  return recipe;
}
