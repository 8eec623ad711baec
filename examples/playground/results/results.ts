import { byId, make } from '../dom';
import type { Fit } from '../fit';
import { ENGINES } from '../form/engines';
import { FAMILIES } from '../form/families';
import type { Settings } from '../form/settings';
import { counted, showCount } from '../format';
import { batchView } from './batch-view';
import { download } from './download';
import { modelView } from './model-view';

let shown: Fit | undefined;

function describe({ settings, batch }: Fit): string {
  const { family, link, power, weights, firth, pool, engine } = settings;
  const rescued = engine === 'simd' ? 0 : batch.engine.filter((name) => name === 'simd').length;
  const facts = [
    `${FAMILIES[family].label}${family === 'tweedie' ? ` (power ${power})` : ''}, ${link} link`,
    weights && `weighted by ${weights}`,
    pool && 'pooled',
    firth && `Firth’s correction in ${counted(batch.firth.filter(Boolean).length, 'model')}`,
    `${counted(
      batch.nobs.reduce((sum, count) => sum + count, 0),
      'row',
    )} used`,
    ENGINES[engine] + (rescued > 0 ? `, with ${showCount(rescued)} finished by simd` : ''),
  ];
  return facts.filter(Boolean).join(' · ');
}

function heading(fit: Fit, listedModels: () => number[]): HTMLElement {
  const { by, formula } = fit.settings;
  const title = counted(fit.batch.size, 'model') + (by.length > 0 ? `, by ${by.join(' and ')}` : '');
  return make(
    'header',
    { className: 'heading' },
    make('h2', {}, title),
    make('button', { id: 'download', onclick: () => download(fit, listedModels()) }, 'Download CSV'),
    make('p', {}, make('code', {}, formula)),
    make('p', { className: 'hint' }, describe(fit)),
  );
}

const card = (...children: HTMLElement[]): HTMLElement => make('div', { className: 'card' }, ...children);

function cardsOf(fit: Fit | undefined): HTMLElement[] {
  if (!fit) {
    const advice = 'Choose the data, type a formula as you would in R, and press Fit.';
    const idle = make('div', {}, make('h2', {}, 'No results yet'), make('p', {}, advice));
    return [make('div', { className: 'vacant' }, idle, make('h2', { className: 'busy' }, 'Fitting…'))];
  }
  if (fit.settings.by.length === 0)
    return [
      card(
        heading(fit, () => [0]),
        modelView(fit, 0),
      ),
    ];
  const { table, plots, listedModels } = batchView(fit);
  return [card(heading(fit, listedModels), table), card(plots)];
}

/** Shows a fit, or that there is none. */
export function showResults(fit: Fit | undefined): void {
  shown = fit;
  document.querySelector('dialog')?.close();
  byId('outdated').hidden = true;
  byId('results').replaceChildren(...cardsOf(fit));
}

/** Says so if the results belong to other settings than these. */
export function markIfOutdated(settings: Settings): void {
  byId('outdated').hidden = !shown || JSON.stringify(shown.settings) === JSON.stringify(settings);
}

/** Where the results are under the form and not beside it, goes to them. */
export function revealResults(): void {
  const output = byId('output');
  if (output.offsetTop < byId('model').offsetTop) return;
  output.focus({ preventScroll: true });
  output.scrollIntoView();
}
