import { counted, showCount } from '../util/text';
import { findTerm } from '../result/result';
import { showKeyText } from '../report/formatting';
import { batchTidy } from '../report/tidy';
import { viewOf } from '../api/view';
import { drawFigure, type Note, type PlotOptions } from './figure';
import type { Batch, BatchTidyRow, TidyOptions } from '../index';

/** What every plot of a batch takes. */
export interface TermOptions extends PlotOptions {
  /** One of `batch.terms`. */
  term: string;
}

/** One model's row for the term, with its key as text. */
export type TermRow = BatchTidyRow & { name: string };

function whyLeftOut({ status, estimate, pValue, confounded }: BatchTidyRow): string | undefined {
  if (status === 'max-iterations') return status;
  if (Number.isNaN(pValue)) {
    return status !== 'converged' ? status : Number.isNaN(estimate) ? 'collinear' : 'without a p-value';
  }
  return confounded ? 'confounded' : undefined;
}

/** The models that have a sound test of a term, most significant first, and a note that counts the rest by reason. */
export function readTerm(
  owner: string,
  batch: Batch,
  term: string,
  tidy?: TidyOptions,
): { rows: TermRow[]; notes: Note[] } {
  const column = findTerm(`${owner}: term`, term, batch.terms);
  const rows: TermRow[] = [];
  const leftOut = new Map<string, number>();
  for (const row of batchTidy(viewOf(owner, batch).result, tidy, column)) {
    const reason = whyLeftOut(row);
    if (reason) leftOut.set(reason, (leftOut.get(reason) ?? 0) + 1);
    else rows.push(Object.assign(row, { name: showKeyText(row.key) }));
  }
  rows.sort((a, b) => a.pValue - b.pValue || Math.abs(b.statistic) - Math.abs(a.statistic));
  const reasons = [...leftOut].map(([reason, count]) => `${showCount(count)} ${reason}`).join(', ');
  const share = `${showCount(batch.size - rows.length)} of ${counted(batch.size, 'model')}`;
  return { rows, notes: reasons ? [`Left out: ${share} (${reasons}).`] : [] };
}

/** The figure of a batch in which no model is left to draw. Its notes say why. */
export function drawNoModels(title: string, notes: Note[], width: number, options: PlotOptions): SVGSVGElement {
  const figure = { title, panels: [], panelHeight: 0, notes: ['No model has a test of this term.', ...notes] };
  return drawFigure(figure, width, options);
}
