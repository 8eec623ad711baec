// The models of a grouped fit: the controls, the table and the plots of one term.
import { plotForest, plotQQ, plotShrinkage, plotVolcano } from 'tfjs-glm/plot';
import { asChoices, labelled, make, offer, type Choice } from '../dom';
import type { Fit } from '../fit';
import { ratioName } from '../form/families';
import { showCount, showKey } from '../format';
import { columnsFor } from './columns';
import { figure } from './figure';
import { openModel } from './model-dialog';
import { modelTable } from './model-table';

/** The parts of the view, and the models that its filters and order leave. */
export interface BatchView {
  table: HTMLElement;
  plots: HTMLElement;
  listedModels: () => number[];
}

function statusChoices({ batch }: Fit): Choice[] {
  const count = (status: string): number => batch.status.filter((other) => other === status).length;
  const each = [...new Set(batch.status)].map((status): Choice => [status, `${status} (${showCount(count(status))})`]);
  return [['', 'Any'], ...each];
}

/** A warning, with its advice to programmers left out or put in the form's words. */
const inPageWords = (warning: string): string =>
  warning
    .replace(/ (See get\(key\)|firth: true)[^]*/, '')
    .replace('pool: true', 'pooling')
    .replace(/Use .*moderatedTest.*/, 'Pooling lets them share it.');

/** The library's counts of trouble. */
function warningsOf({ batch }: Fit): HTMLElement | false {
  const lines = batch.warnings.map((warning) => make('li', {}, inPageWords(warning)));
  return lines.length > 0 && make('ul', { className: 'notice' }, ...lines);
}

function legendOf({ rows }: Fit): string {
  return [
    'Pick a model for its summary and plots. Adjusted p is Benjamini–Hochberg’s, over all models.',
    rows.some(({ pValue }) => Number.isNaN(pValue)) && 'A dash marks what the data cannot determine.',
    rows.some(({ confounded }) => confounded) && '† takes in the effect of a term that the model had to drop.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Builds the view, on the first term that is not the intercept. */
export function batchView(fit: Fit): BatchView {
  const { batch } = fit;
  const ratio = ratioName(fit.settings.link);
  const firstSlope = batch.terms.find((name) => name !== '(Intercept)');
  const term = offer(make('select', { id: 'term' }), asChoices(batch.terms), firstSlope);
  const scale = offer(make('select', { id: 'scale' }), asChoices(['Estimate', ...(ratio ? [ratio] : [])]));
  const status = offer(make('select', { id: 'status' }), statusChoices(fit));
  const search = make('input', { id: 'search', type: 'search', placeholder: showKey(batch.keys[0]) });
  const isRatio = (): boolean => scale.value === ratio;

  const table = modelTable((position) => openModel(fit, table.listed(), position));
  const names = batch.keys.map((key) => showKey(key).toLowerCase());
  function list(): void {
    const words = search.value.toLowerCase().split(/[\s,]+/);
    const isListed = (model: number): boolean =>
      (!status.value || batch.status[model] === status.value) && words.every((word) => names[model].includes(word));
    const columns = columnsFor(fit, { term: term.selectedIndex, asRatio: isRatio() });
    table.show(columns, [...names.keys()].filter(isListed));
  }

  const figures = [
    figure((width) => plotForest(batch, { term: term.value, exponentiate: isRatio(), limit: 36, width })),
    figure((width) => plotVolcano(batch, { term: term.value, width })),
    figure((width) => plotQQ(batch, { term: term.value, width })),
    ...(batch.prior ? [figure((width) => plotShrinkage(batch, { term: term.value, width }))] : []),
  ];
  search.oninput = status.onchange = list;
  term.onchange = scale.onchange = () => {
    list();
    figures.forEach(({ redraw }) => redraw());
  };
  list();

  const controls = make(
    'div',
    { className: 'controls' },
    labelled('Term', term),
    ratio && labelled('Show as', scale),
    labelled('Status', status),
    labelled('Find a model', search),
  );
  const legend = make('p', { className: 'hint' }, legendOf(fit));
  return {
    table: make('div', { className: 'stack' }, warningsOf(fit), controls, table.element, legend),
    plots: make(
      'div',
      { id: 'batch-plots', className: batch.size < 20 ? 'plots few' : 'plots' },
      ...figures.map(({ element }) => element),
    ),
    listedModels: table.listed,
  };
}
