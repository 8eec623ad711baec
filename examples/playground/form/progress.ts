import type { Progress } from 'tfjs-glm';
import { byId } from '../dom';
import { counted, showCount } from '../format';

const [bar, text, cancel] = [byId<HTMLProgressElement>('progress'), byId('progress-text'), byId('cancel')];

/** Shows the bar and the button that cancels. With no counts yet, the bar is indeterminate. */
export function showProgress(progress?: Progress): void {
  bar.hidden = cancel.hidden = false;
  // A screen reader should hear the outcome, and not each count.
  text.ariaBusy = 'true';
  text.textContent = progress ? `${showCount(progress.done)} of ${counted(progress.total, 'model')}` : 'Preparing…';
  if (progress) bar.value = progress.done / Math.max(progress.total, 1);
  else bar.removeAttribute('value');
}

/** Puts the outcome in the bar's place. */
export function endProgress(outcome = ''): void {
  if (document.activeElement === cancel) byId('fit').focus();
  bar.hidden = cancel.hidden = true;
  text.ariaBusy = 'false';
  text.textContent = outcome;
}
