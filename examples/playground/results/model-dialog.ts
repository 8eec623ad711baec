import { make } from '../dom';
import type { Fit } from '../fit';
import { showCount, showKey } from '../format';
import { modelView } from './model-view';

/** Shows one of `models` over the page, with buttons that step through the others. */
export function openModel(fit: Fit, models: number[], start: number): void {
  const [title, place, body] = [make('h2', { ariaLive: 'polite' }), make('span'), make('div', { className: 'body' })];
  let position = -1;
  const previous = make('button', { ariaLabel: 'Previous model', onclick: () => show(position - 1) }, '‹');
  const next = make('button', { ariaLabel: 'Next model', onclick: () => show(position + 1) }, '›');
  const close = make('button', { autofocus: true, onclick: () => dialog.close() }, 'Close');
  const pager = make('div', { className: 'pager' }, place, previous, next, close);
  const dialog = make('dialog', {}, make('header', {}, title, pager), body);

  function show(wanted: number): void {
    if (wanted < 0 || wanted >= models.length) return;
    position = wanted;
    title.textContent = dialog.ariaLabel = showKey(fit.batch.keys[models[position]]);
    place.textContent = `${showCount(position + 1)} of ${showCount(models.length)}`;
    previous.ariaDisabled = String(position === 0);
    next.ariaDisabled = String(position === models.length - 1);
    body.replaceChildren(modelView(fit, models[position]));
  }

  // Its children fill the dialog, so only the backdrop is the target itself.
  dialog.onmousedown = ({ target }) => void (target === dialog && dialog.close());
  dialog.onclose = () => dialog.remove();
  show(start);
  document.body.appendChild(dialog).showModal();
}
