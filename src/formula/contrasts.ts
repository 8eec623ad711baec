import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import { isWithin, type Terms } from './terms';

/** A variable with levels. `codes` [n] is −1 where it is missing. */
export interface Factor {
  label: string;
  levels: string[];
  codes: Int32Array;
}

/** A variable of one or more numeric columns. */
export interface Covariate {
  label: string;
  width: number;
  /** [width][n]. */
  columns: () => Numbers[];
}

/** A variable within a term. A factor's first `skipped` levels get no column. */
export interface TermPart {
  variable: Factor | Covariate;
  skipped: number;
  width: number;
}

/** A term's columns: every product of one column of each part, with the first part varying fastest. */
export interface CodedTerm {
  label: string;
  parts: TermPart[];
  width: number;
}

/** Gives each factor of each term treatment contrasts or all its levels, by R's rule. */
export function codeTerms(
  { terms, hasIntercept }: Terms,
  variables: ReadonlyMap<number, Factor | Covariate>,
): CodedTerm[] {
  // Without an intercept, the first factor takes its place.
  let spansConstant = hasIntercept;
  return terms.map((term, t) => {
    const parts = term.map((index): TermPart => {
      const variable = variables.get(index) as Factor | Covariate;
      if ('columns' in variable) return { variable, skipped: 0, width: variable.width };
      const margin = term.filter((other) => other !== index);
      const hasMargin = margin.length === 0 || terms.some((earlier, e) => e < t && isWithin(margin, earlier));
      const skipped = hasMargin && spansConstant ? 1 : 0;
      spansConstant = true;
      return { variable, skipped, width: variable.levels.length - skipped };
    });
    const label = parts.map(({ variable }) => variable.label).join(':');
    return { label, parts, width: parts.reduce((product, { width }) => product * width, 1) };
  });
}

function namesOf({ variable, skipped, width }: TermPart): string[] {
  if ('levels' in variable) return variable.levels.slice(skipped).map((level) => variable.label + level);
  return Array.from({ length: width }, (_, k) => variable.label + (width > 1 ? k + 1 : ''));
}

/** Each column's name and term. Throws, naming the widest term, if there are more than `mostColumns`. */
export function nameColumns(
  terms: CodedTerm[],
  hasIntercept: boolean,
  mostColumns: number,
): { columns: string[]; assign: number[] } {
  const total = terms.reduce((sum, { width }) => sum + width, Number(hasIntercept));
  if (total > mostColumns) {
    const widest = terms.reduce((a, b) => (b.width > a.width ? b : a), terms[0]);
    const culprit = widest?.width > 1 ? ` ${widest.label} alone has ${widest.width}.` : '';
    throw new GlmError('limit-exceeded', `The formula gives ${total} columns; the limit is ${mostColumns}.${culprit}`);
  }
  const names = terms.map(({ parts }) =>
    parts.map(namesOf).reduce((fast, slow) => slow.flatMap((last) => fast.map((first) => `${first}:${last}`))),
  );
  names.unshift(hasIntercept ? ['(Intercept)'] : []);
  return { columns: names.flat(), assign: names.flatMap((group, k) => group.map(() => k)) };
}
