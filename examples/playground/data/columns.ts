// The list of a table's columns.
import type { KeyValue } from 'tfjs-glm';
import type { CsvColumn } from 'tfjs-glm/csv';
import { byId, make } from '../dom';
import { counted, showCount, showValue } from '../format';
import { isMissing, type Table } from './table';

const MOST_COLUMNS = 500;
const MOST_LEVELS = 4;

function describe(column: CsvColumn): { type: string; values: string } {
  const distinct = new Set<KeyValue>();
  let [least, most, missing] = [Infinity, -Infinity, 0];
  let example: KeyValue | undefined;
  for (const cell of column) {
    if (isMissing(cell)) missing++;
    else if (typeof (example = cell) !== 'number' && !(cell instanceof Date)) distinct.add(cell);
    else [least, most] = [Math.min(least, Number(cell)), Math.max(most, Number(cell))];
  }
  if (example === undefined) return { type: 'empty', values: 'all missing' };
  const withGaps = (values: string): string => (missing > 0 ? `${values}; ${showCount(missing)} missing` : values);
  const range = (show: (end: number) => string): string => withGaps(`${show(least)} to ${show(most)}`);
  if (example instanceof Date) return { type: 'date', values: range((end) => showValue(new Date(end)).slice(0, 10)) };
  if (typeof example === 'number') return { type: 'number', values: range((end) => String(+end.toPrecision(10))) };
  const levels = [...distinct].slice(0, MOST_LEVELS).join(', ');
  const values = distinct.size > MOST_LEVELS ? `${counted(distinct.size, 'level')}: ${levels}, …` : levels;
  return { type: typeof example === 'boolean' ? 'boolean' : 'text', values: withGaps(values) };
}

/** The list is one stop for Tab, and the arrow keys move inside it. */
function moveFocus(event: KeyboardEvent, buttons: HTMLElement[]): void {
  const at = buttons.indexOf(event.target as HTMLElement);
  const moves: Record<string, number> = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 };
  if (!(event.key in moves)) return;
  event.preventDefault();
  const next = buttons[moves[event.key]] ?? buttons[at];
  buttons[at].tabIndex = -1;
  next.tabIndex = 0;
  next.focus();
}

/** Shows each column's name, type and values, as a button that passes its name to `onPick`. */
export function showColumns(table: Table, onPick: (name: string) => void): void {
  const columns = Object.entries(table);
  const buttons = columns.slice(0, MOST_COLUMNS).map(([name, column], i) => {
    const { type, values } = describe(column);
    return make(
      'button',
      { tabIndex: i === 0 ? 0 : -1, title: `${name}: ${values}`, onclick: () => onPick(name) },
      make('code', {}, name),
      make('span', { className: `tag ${type}` }, type),
      make('span', { className: 'hint' }, values),
    );
  });
  const rest = columns.length - buttons.length;
  const list = byId('columns');
  list.replaceChildren(...buttons);
  if (rest > 0) list.append(make('p', { className: 'hint' }, `And ${counted(rest, 'more column')}.`));
  list.onkeydown = (event) => moveFocus(event, buttons);
}
