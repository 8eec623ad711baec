import { describe, isDate } from '../util/arguments';
import { counted, showCount, showName, showNumber } from '../util/text';
import { showFamily } from '../family/identity';
import type { Key } from '../input/groups';
import { isPenalised, objectiveOf } from '../result/objectives';
import { responseOf, statusOf, successOf, type Result } from '../result/result';
import type { TidyRow } from './tidy';

/** A p-value to three digits. */
export function showPValue(pValue: number): string {
  return pValue < 1e-300 ? '<1e-300' : showNumber(pValue, 3);
}

/** Text that stays text in an HTML or SVG element, or in a quoted attribute. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A key as a label, without quotes: "LAX, SFO". */
export function showKeyText(key: Key): string {
  if (Array.isArray(key)) return key.map(showKeyText).join(', ');
  return isDate(key) ? key.toISOString().replace('T00:00:00.000Z', '') : showName(String(key));
}

/** The first `most` items, and a count of the rest. */
export function showList(items: readonly string[], most: number): string {
  const rest = items.length > most ? ` and ${showCount(items.length - most)} more` : '';
  return items.slice(0, most).join(', ') + rest;
}

/** The lines of a table. The first column is aligned left and the others right. */
export function tableLines(rows: string[][]): string[] {
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  const pad = (cell: string, j: number): string => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

/** The first line of a model's short forms: its formula, family and status. */
export function titleLine({ source, family, fits }: Result, model: number): string {
  return `Model: ${source ? `${showName(source.recipe.formula)}; ` : ''}${showFamily(family)}; ${statusOf(fits, model)}`;
}

/** What a formula does not show: a model's own response or scan column, and which level counts as success. */
export function ownColumnLines(result: Result, model: number): string[] {
  const { source } = result;
  const success = successOf(result, model);
  const response = `Response: ${responseOf(result, model)}${success ? `, with ${describe(success)} as success` : ''}`;
  return [
    ...(success || source?.responses ? [response] : []),
    ...(source?.scans ? [`Scan: ${source.scans[model]}`] : []),
  ].map(showName);
}

/** The cells of a table of coefficients, after its header. A penalised model has only estimates. */
export function coefficientCells(
  result: Result,
  model: number,
  rows: readonly TidyRow[],
  showStatistic: (statistic: number) => string,
): string[][] {
  const letter = result.estimatesDispersion ? 't' : 'z';
  const cells = [['', 'Estimate', 'Std. Error', `${letter} value`, `Pr(>|${letter}|)`]];
  for (const { term, estimate, standardError: error, statistic, pValue } of rows) {
    cells.push([showName(term), showNumber(estimate), showNumber(error), showStatistic(statistic), showPValue(pValue)]);
  }
  return isPenalised(result, model) ? cells.map((row) => row.slice(0, 2)) : cells;
}

/** Each warning, marked as one. */
export function warningLines(warnings: readonly string[]): string[] {
  return warnings.map((warning) => `Warning: ${warning}`);
}

/** The objective's line for the heading or the footer of a model's summary, if it has one. */
export function objectiveLines(result: Result, model: number, place: 'heading' | 'footer'): string[] {
  const line = objectiveOf(result, model)[place];
  return line ? [line(result, model)] : [];
}

/** A model's rows, deviance and AIC in one line, and then the objective's footer. */
export function fitLines(result: Result, model: number, mayShowDispersion: boolean): string[] {
  const fit = `${counted(result.fits.nobs[model], 'row')}; deviance ${showNumber(result.fits.deviance[model])}`;
  if (isPenalised(result, model)) return [fit];
  if (result.settings.prior) return [fit, ...objectiveLines(result, model, 'footer')];
  const [dispersion, df, aic] = [result.dispersion[model], result.dfResidual[model], result.aic[model]];
  const showsDispersion = mayShowDispersion && (result.estimatesDispersion || dispersion !== 1);
  const scale = showsDispersion ? `; dispersion ${showNumber(dispersion)}` : '';
  return [`${fit} on ${df} df${scale}; AIC ${showNumber(aic)}`, ...objectiveLines(result, model, 'footer')];
}
