/** The key under which Deno's Jupyter kernel looks for an object's rich forms. */
export const JUPYTER_DISPLAY: unique symbol = Symbol.for('Jupyter.display');

/** One thing in two forms, by media type. */
export type Forms = Record<'text/html' | 'text/plain', string>;

/** What tslab's kernel puts on the global object. */
interface Kernel {
  require?(name: 'tslab'): { display: { html(markup: string): void } };
}

/**
 * The `console.log` form of `item`, given the arguments of Node's hook. tslab has no hook for rich values: it only logs
 * a cell's result. So there, an item that is logged by itself goes to the notebook as HTML in place of its text.
 */
export function inspectOrDisplay(
  item: { [JUPYTER_DISPLAY](): Forms },
  depth: number | undefined,
  options: { depth?: number } | undefined,
): string {
  const kernel = (globalThis as { __tslab__?: Kernel }).__tslab__;
  const isOutermost = Number.isFinite(depth) && depth === options?.depth;
  if (!kernel?.require || !isOutermost) return String(item);
  kernel.require('tslab').display.html(item[JUPYTER_DISPLAY]()['text/html']);
  return '';
}

/** The key under which Node, Deno and Bun look for an object's `console.log` form. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');
