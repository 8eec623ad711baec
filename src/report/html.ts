import { counted, showCount, showName, showNumber } from '../util/text';
import { confoundedTerms } from '../result/collinearity';
import { isPenalised } from '../result/objectives';
import { hasFit, keyOf, statusOf, type Result } from '../result/result';
import {
  coefficientCells,
  escapeMarkup,
  fitLines,
  objectiveLines,
  ownColumnLines,
  showKeyText,
  titleLine,
  warningLines,
} from './formatting';
import { batchBrief } from './summary';
import { tidyRows } from './tidy';

const MOST_MODELS = 10;
const MOST_TERM_COLUMNS = 6;
const MOST_TERM_ROWS = 50;

const element = (tag: string, content: string, attributes = ''): string => `<${tag}${attributes}>${content}</${tag}>`;

function paragraph(lines: readonly string[]): string {
  return lines.length > 0 ? element('p', lines.map((line) => escapeMarkup(showName(line))).join('<br>')) : '';
}

/** The first cell of each row names it. */
function table(header: string[], rows: string[][]): string {
  const row = (cells: string[]): string => element('tr', cells.join(''));
  const style = (j: number): string => ` style="padding:0.2em 0.6em;text-align:${j === 0 ? 'left' : 'right'}"`;
  const cell = (tag: string, text: string, j: number, scope = ''): string =>
    element(tag, escapeMarkup(showName(text)), scope + style(j));
  const head = row(header.map((text, j) => cell('th', text, j, ' scope="col"')));
  const body = rows.map(([name, ...rest]) =>
    row([cell('th', name, 0, ' scope="row"'), ...rest.map((text, j) => cell('td', text, j + 1))]),
  );
  return element('table', element('thead', head) + element('tbody', body.join('')));
}

function card(heading: string[], body: string, notes: string[], warnings: readonly string[]): string {
  const ending = paragraph(notes) + paragraph(warningLines(warnings));
  // Jupyter would typeset what lies between two dollar signs.
  return element('div', paragraph(heading) + body + ending, ' class="tfjs-glm tex2jax_ignore mathjax_ignore"');
}

/** A model's coefficients as a table, between what was fitted and how well. */
export function modelHTML(result: Result, model: number, warnings: readonly string[]): string {
  const heading = [
    titleLine(result, model),
    ...ownColumnLines(result, model),
    ...objectiveLines(result, model, 'heading'),
  ];
  if (!hasFit(result.fits, model)) return card(heading, '', [], warnings);
  const shown = tidyRows(result, model).slice(0, MOST_TERM_ROWS);
  const [header, ...rows] = coefficientCells(result, model, shown, (statistic) => showNumber(statistic, 4));
  header[0] = 'Term';
  const hidden = result.terms.length - rows.length;
  const cut = hidden > 0 ? [`… and ${counted(hidden, 'more term')}. tidy() has them all.`] : [];
  return card(heading, table(header, rows), [...cut, ...fitLines(result, model, true)], warnings);
}

/** A batch's first models as a table, with a column for each of its first terms. */
export function batchHTML(result: Result, warnings: readonly string[]): string {
  const { fits, problem, source, terms } = result;
  const shownTerms = terms.slice(0, MOST_TERM_COLUMNS);
  let hasConfounded = false;
  const rows = Array.from({ length: Math.min(problem.size, MOST_MODELS) }, (_, model) => {
    const confounded = confoundedTerms(fits, model);
    const estimates = shownTerms.map((_, j) => {
      const at = model * terms.length + j;
      const [estimate, error] = [fits.coefficients[at], result.standardErrors[at]];
      const hasError = !Number.isNaN(estimate) && !isPenalised(result, model);
      hasConfounded ||= confounded.has(j);
      return `${showNumber(estimate, 4)}${hasError ? ` (${showNumber(error, 3)})` : ''}${confounded.has(j) ? ' †' : ''}`;
    });
    return [showKeyText(keyOf(result, model)), statusOf(fits, model), showCount(fits.nobs[model]), ...estimates];
  });
  const hidden = [
    ...(problem.size > rows.length ? [counted(problem.size - rows.length, 'more model')] : []),
    ...(terms.length > shownTerms.length ? [counted(terms.length - shownTerms.length, 'more term')] : []),
  ];
  const notes = [
    ...(hidden.length > 0 ? [`… and ${hidden.join(' and ')}. tidy() has them all.`] : []),
    ...(rows.some((_, model) => !isPenalised(result, model)) ? ['Standard errors are in parentheses.'] : []),
    ...(hasConfounded
      ? ['† takes in the effect of a term that this model had to drop, or of a level that it lacks.']
      : []),
  ];
  const header = [source?.by.join(', ') || 'Key', 'Status', 'Rows', ...shownTerms];
  return card(batchBrief(result).split('\n'), rows.length > 0 ? table(header, rows) : '', notes, warnings);
}

/** The key under which Deno's Jupyter kernel looks for an object's rich forms. */
export const JUPYTER_DISPLAY: unique symbol = Symbol.for('Jupyter.display');

/** One thing in two forms, by media type. */
export type Forms = Record<'text/html' | 'text/plain', string>;

/** What tslab's kernel puts on the global object. */
interface NotebookKernel {
  require?(name: 'tslab'): { display: { html(markup: string): void } };
}

/**
 * The `console.log` form of `item`, given the arguments of Node's hook. tslab has no hook for rich values: it only logs
 * a cell's result. So there, an item that is logged by itself goes to the notebook as HTML in place of its text.
 */
export function inspectOrDisplay(
  item: { [JUPYTER_DISPLAY](): Forms },
  depth: number | undefined,
  options: { depth?: number } | undefined,
): string {
  const kernel = (globalThis as { __tslab__?: NotebookKernel }).__tslab__;
  const isOutermost = Number.isFinite(depth) && depth === options?.depth;
  if (!kernel?.require || !isOutermost) return String(item);
  kernel.require('tslab').display.html(item[JUPYTER_DISPLAY]()['text/html']);
  return '';
}

/** The key under which Node, Deno and Bun look for an object's `console.log` form. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');
