import { make } from '../dom';
import { messageOf } from '../format';

const NARROWEST = 280;

/** A place for a plot, which is drawn once it has a width and again when that changes. */
export interface Figure {
  element: HTMLElement;
  redraw: () => void;
}

/** A plot that cannot be drawn leaves its reason in its place. */
export function figure(draw: (width: number) => SVGSVGElement): Figure {
  const element = make('div', { className: 'figure' });
  let width = 0;
  function redraw(): void {
    if (width === 0) return;
    try {
      element.replaceChildren(draw(Math.max(width, NARROWEST)));
    } catch (error) {
      element.replaceChildren(make('p', { className: 'notice' }, `No plot. ${messageOf(error)}`));
    }
  }
  let pending: number | undefined;
  new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    // While a window is being dragged, the old plot is scaled.
    const delay = width === 0 ? 0 : 150;
    width = element.clientWidth;
    clearTimeout(pending);
    pending = window.setTimeout(redraw, delay);
  }).observe(element);
  return { element, redraw };
}
