// One model: its summary, the effect of a column and the residual plots.
import { GlmError, type Model } from 'tfjs-glm';
import { plotDiagnostics, plotEffect } from 'tfjs-glm/plot';
import { rowsOfGroup, type Table } from '../data/table';
import { asChoices, labelled, make, offer } from '../dom';
import type { Fit } from '../fit';
import { quoteName } from '../form/formula';
import { partsOf } from '../format';
import { figure } from './figure';

/** The column last chosen, which carries over from one model to the next. */
let varied: string | undefined;

/** The columns of a model's terms. A term such as `xb` could be a level of `x`, so a prediction without `x` decides. */
function predictorsOf(model: Model, table: Table): string[] {
  const isMentioned = (name: string): boolean =>
    model.terms.some((term) => term.includes(name) || term.includes(quoteName(name)));
  const firstRow = Object.entries(table).map(([name, column]) => [name, column.slice(0, 1)] as const);
  function isNeeded(name: string): boolean {
    try {
      model.predict(Object.fromEntries(firstRow.filter(([other]) => other !== name)));
      return false;
    } catch (error) {
      return error instanceof GlmError && error.code === 'unknown-column';
    }
  }
  return Object.keys(table).filter(isMentioned).filter(isNeeded);
}

function effectView({ data, settings, batch }: Fit, index: number, model: Model): HTMLElement[] {
  const rows = rowsOfGroup(data.table, settings.by, partsOf(batch.keys[index]));
  const names = predictorsOf(model, rows);
  if (names.length === 0) return [];
  const menu = offer(make('select', { id: 'effect' }), asChoices(names), varied);
  const effect = figure((width) => plotEffect(model, { term: menu.value, data: rows, width }));
  menu.onchange = () => {
    varied = menu.value;
    effect.redraw();
  };
  const controls = make('div', { className: 'controls' }, labelled('Column to vary', menu));
  return names.length > 1 ? [controls, effect.element] : [effect.element];
}

/** The view of the model at a position in the batch. One that has no fit shows only why. */
export function modelView(fit: Fit, index: number): HTMLElement {
  const model = fit.batch.at(index);
  const warnings = model.warnings.map((warning) => make('li', {}, warning));
  const view = make(
    'div',
    { className: 'stack' },
    warnings.length > 0 && make('ul', { className: 'notice' }, ...warnings),
  );
  if (model.status === 'invalid-data' || model.status === 'no-data') return view;
  view.append(
    make('pre', { className: 'summary', tabIndex: 0, role: 'region', ariaLabel: 'Summary' }, model.summary()),
    ...effectView(fit, index, model),
    figure((width) => plotDiagnostics(model, { width })).element,
  );
  return view;
}
