// What each column of the table of models shows, and sorts by.
import type { BatchTidyRow, KeyValue } from 'tfjs-glm';
import type { Fit } from '../fit';
import { ratioName } from '../form/families';
import { partsOf, showCount, showNumber, showPValue, showValue } from '../format';

/** One column. Both functions take a model's position in the batch. */
export interface Column {
  /** Stays the same when the term or the scale changes. */
  id: string;
  label: string;
  kind: 'key' | 'number' | 'status';
  value: (model: number) => KeyValue;
  text: (model: number) => string;
}

/** The term on show, by position, and whether as exp(estimate). */
export interface TermChoice {
  term: number;
  asRatio: boolean;
}

/** A term that runs off to infinity stops at an arbitrary estimate, which must not be read or ranked. */
const estimateOf = ({ status, estimate, standardError }: BatchTidyRow): number =>
  status === 'separation' && Number.isNaN(standardError) ? NaN : estimate;

function numbers(id: string, label: string, value: (model: number) => number, show = showNumber): Column {
  return { id, label, kind: 'number', value, text: (model) => show(value(model)) };
}

/** The keys, then one term's numbers, then the model's own. */
export function columnsFor({ batch, rows, settings }: Fit, { term, asRatio }: TermChoice): Column[] {
  const row = (model: number): BatchTidyRow => rows[model * batch.terms.length + term];
  const scale = (value = NaN): number => (asRatio ? Math.exp(value) : value);
  const keys = settings.by.map((label, i): Column => {
    const value = (model: number): KeyValue => partsOf(batch.keys[model])[i];
    return { id: `key-${i}`, label, kind: 'key', value, text: (model) => showValue(value(model)) };
  });
  const label = asRatio ? ratioName(settings.link)! : 'Estimate';
  const estimate = numbers('estimate', label, (model) => scale(estimateOf(row(model))));
  const lower = numbers('interval', '95% interval', (model) => scale(row(model).lower));
  const interval = (model: number): string =>
    Number.isNaN(lower.value(model)) ? '–' : `${lower.text(model)} to ${showNumber(scale(row(model).upper))}`;
  const status = (model: number): string => batch.status[model] + (batch.firth[model] ? ' (Firth)' : '');
  return [
    ...keys,
    { ...estimate, text: (model) => estimate.text(model) + (row(model).confounded ? '†' : '') },
    ...(asRatio ? [] : [numbers('error', 'Std. error', (model) => row(model).standardError)]),
    { ...lower, text: interval },
    numbers('p', 'p-value', (model) => row(model).pValue, showPValue),
    numbers('adjusted', 'Adjusted p', (model) => row(model).adjustedPValue ?? NaN, showPValue),
    numbers('rows', 'Rows', (model) => batch.nobs[model], showCount),
    { id: 'status', label: 'Status', kind: 'status', value: status, text: status },
  ];
}
