// A sortable table that holds one page of rows, however many models there are.
import { make } from '../dom';
import { showCount } from '../format';
import type { Column } from './columns';
import { sortModels } from './sort';

const PAGE_ROWS = 12;

/** The table, and the means to fill it. */
export interface ModelTable {
  element: HTMLElement;
  /** Lists these models, from the first page. */
  show: (columns: Column[], models: number[]) => void;
  /** The listed models of all pages, in order. */
  listed: () => number[];
}

function bodyRow(columns: Column[], model: number, open: () => void): HTMLElement {
  const cells = columns.map(({ kind, text }, i) => {
    const content = text(model);
    if (i === 0) {
      const button = make('button', { title: content, ariaHasPopup: 'dialog' }, content);
      return make('th', { scope: 'row', className: kind }, button);
    }
    const tag = kind === 'status' && make('span', { className: `tag ${content.split(' ')[0]}` }, content);
    return make('td', { className: kind }, tag || content);
  });
  // The button's clicks reach the row. Selecting a number to copy it opens nothing.
  const onclick = ({ detail }: MouseEvent): void => {
    if (detail > 0 && !getSelection()?.isCollapsed && row.contains(getSelection()!.anchorNode)) return;
    row.querySelector('button')!.focus();
    open();
  };
  const row = make('tr', { onclick }, ...cells);
  return row;
}

/** `onOpen` gets the position in `listed()` of the model that was clicked. */
export function modelTable(onOpen: (position: number) => void): ModelTable {
  const [head, body, range] = [make('tr'), make('tbody'), make('span', { id: 'range', role: 'status' })];
  let [columns, models, listed]: [Column[], number[], number[]] = [[], [], []];
  let [sortedBy, isDescending, page] = ['p', false, 0];
  const lastPage = (): number => Math.max(0, Math.ceil(listed.length / PAGE_ROWS) - 1);

  const turns: [string, string, () => number][] = [
    ['First page', '«', () => 0],
    ['Previous page', '‹', () => Math.max(page - 1, 0)],
    ['Next page', '›', () => Math.min(page + 1, lastPage())],
    ['Last page', '»', lastPage],
  ];
  const buttons = turns.map(([ariaLabel, sign, to]) =>
    make('button', { ariaLabel, onclick: () => turnTo(to()) }, sign),
  );

  function turnTo(wanted: number): void {
    page = wanted;
    const start = page * PAGE_ROWS;
    const rows = listed.slice(start, start + PAGE_ROWS);
    body.replaceChildren(...rows.map((model, i) => bodyRow(columns, model, () => onOpen(start + i))));
    const [from, to, all] = [start + 1, start + rows.length, listed.length].map(showCount);
    range.textContent = rows.length > 0 ? `${from}–${to} of ${all}` : 'No model matches.';
    // A disabled button would drop the focus.
    buttons.forEach((button, i) => (button.ariaDisabled = String(turns[i][2]() === page)));
    for (const button of buttons) button.hidden = lastPage() === 0;
  }

  function sort(): void {
    const at = columns.findIndex(({ id }) => id === sortedBy);
    listed = sortModels(models, columns[at].value, isDescending);
    const direction = isDescending ? 'descending' : 'ascending';
    [...head.children].forEach((cell, i) => (cell.ariaSort = i === at ? direction : null));
    turnTo(0);
  }

  function headCell({ id, label, kind }: Column): HTMLElement {
    const onclick = (): void => {
      [sortedBy, isDescending] = [id, id === sortedBy && !isDescending];
      sort();
    };
    return make('th', { scope: 'col', className: kind }, make('button', { onclick }, label));
  }

  const table = make('table', { id: 'models', ariaLabel: 'Models' }, make('thead', {}, head), body);
  const pager = make('nav', { className: 'pager', ariaLabel: 'Pages' }, range, ...buttons);
  return {
    element: make('div', {}, make('div', { className: 'scroller' }, table), pager),
    listed: () => listed,
    show(newColumns, newModels) {
      [columns, models] = [newColumns, newModels];
      if (!columns.some(({ id }) => id === sortedBy)) [sortedBy, isDescending] = ['p', false];
      head.replaceChildren(...columns.map(headCell));
      sort();
    },
  };
}
