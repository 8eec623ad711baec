import * as Plot from '@observablehq/plot';
import { checkKeys, checkNumber, describe } from '../arguments';
import { GlmError } from '../errors';
import { showName } from '../results/format';
import { textDocument } from './text-document';

/** What every plot takes. */
export interface PlotOptions {
  /** In pixels, from 280 to 4,000. The default is 640. The plot shrinks to fit a narrower container. */
  width?: number;
  /** Replaces the heading. */
  title?: string;
}

/** Colours that read on white and on black. All else is in the page's text colour. */
export const [BLUE, ORANGE] = ['#3b82d6', '#e0662b'];

/** A faint dashed line to compare with. */
export const GUIDE = { stroke: 'currentColor', strokeOpacity: 0.5, strokeWidth: 1, strokeDasharray: '4 3' };

/** A generous mean width of a character, in pixels. Nothing can measure text outside a page. */
export const CHARACTER = 6.3;

const LINE = 15;

/** A plot before it is laid out. Each panel is an Observable Plot, and the notes go below. */
interface Figure {
  title: string;
  panels: Plot.PlotOptions[];
  panelHeight: number;
  notes: string[];
}

/** Checks a plot's options, of which `own` are not common to all plots, and returns its width. */
export function checkOptions(owner: string, options: PlotOptions, own: string[]): number {
  checkKeys(owner, options, [...own, 'width', 'title']);
  const { width = 640, title = '' } = options;
  if (typeof title !== 'string') {
    throw new GlmError('invalid-argument', `${owner}: title must be text, got ${describe(title)}.`);
  }
  return checkNumber(`${owner}: width`, width, 'from 280 to 4,000', (pixels) => pixels >= 280 && pixels <= 4000);
}

/** Throws unless a value has the method that only a `Model`, or only a `Batch`, has. */
export function checkFit(owner: string, value: unknown, wanted: 'Model' | 'Batch'): void {
  const has = (method: string): boolean => typeof Object(value)[method] === 'function';
  const kind = has('cooksDistance') ? 'Model' : has('standardErrorsWith') ? 'Batch' : undefined;
  if (kind === wanted) return;
  const hint = kind === 'Batch' ? ' Take one model with at(i) or get(key).' : '';
  throw new GlmError(
    'invalid-argument',
    `${owner} wants a ${wanted}, got ${kind ? `a ${kind}` : describe(value)}.${hint}`,
  );
}

/** A user's name on one line, of at most `most` characters. */
export function shorten(name: string, most = 40): string {
  const characters = [...showName(name)];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : characters.join('');
}

function wrap(text: string, characters: number): string[] {
  const line = new RegExp(`\\S.{0,${characters - 1}}(?=\\s|$)|\\S{${characters}}`, 'gu');
  return showName(text).match(line) ?? [];
}

function add(parent: Element, tag: string, attributes: Record<string, string | number>, text?: string): Element {
  const element = parent.appendChild(parent.ownerDocument.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  if (text !== undefined) element.textContent = text;
  return element;
}

/** Hundredths of a pixel are enough, and halve the text. */
function roundPositions(element: Element): void {
  for (const name of ['cx', 'cy', 'x1', 'x2', 'y1', 'y2', 'transform']) {
    const value = element.getAttribute(name);
    if (value) element.setAttribute(name, value.replace(/(\.\d\d)\d+/g, '$1'));
  }
  for (const child of Array.from(element.children)) roundPositions(child);
}

function drawPanel(group: Element, panel: Plot.PlotOptions): void {
  const plot = Plot.plot({
    document: group.ownerDocument,
    marginTop: 28,
    marginBottom: 38,
    marginLeft: 48,
    ...panel,
    x: { labelAnchor: 'center', labelArrow: 'none', ...panel.x },
    y: { labelArrow: 'none', ...panel.y },
  });
  // Plot's style sheet is left behind, so that the figure needs none.
  for (const mark of Array.from(plot.children)) if (mark.tagName !== 'style') group.appendChild(mark);
  roundPositions(group);
}

/** One SVG element with a heading, the panels in one or two columns, and the notes. */
export function drawFigure(
  { title, panels, panelHeight, notes }: Figure,
  width: number,
  options: PlotOptions,
): SVGSVGElement {
  const svg = (globalThis.document ?? textDocument).createElementNS('http://www.w3.org/2000/svg', 'svg');
  const heading = showName(options.title ?? title);
  add(svg, 'desc', {}, showName(notes.join(' ')));

  let y = 0;
  for (const line of wrap(heading, Math.floor(width / 8.4))) {
    add(svg, 'text', { y: (y += 18), 'font-size': 14, 'font-weight': 600 }, line);
  }
  y += 8;
  const columns = panels.length > 1 && width >= 520 ? 2 : 1;
  panels.forEach((panel, i) => {
    const transform = `translate(${((i % columns) * width) / columns},${y + Math.floor(i / columns) * panelHeight})`;
    const group = add(svg, 'g', { transform, 'text-anchor': 'middle' });
    drawPanel(group, { ...panel, width: width / columns, height: panelHeight });
  });
  y += Math.ceil(panels.length / columns) * panelHeight + 4;
  for (const line of wrap(notes.join(' '), Math.floor(width / 5.9))) {
    add(svg, 'text', { y: (y += LINE), 'fill-opacity': 0.75 }, line);
  }

  const height = y + 8;
  const attributes = {
    xmlns: svg.namespaceURI,
    viewBox: `0 0 ${width} ${height}`,
    width,
    height,
    role: 'img',
    'aria-label': heading || showName(title),
    fill: 'currentColor',
    'font-family': 'system-ui, sans-serif',
    'font-size': 11,
  };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, String(value));
  // A page's content security policy may forbid the attribute, but never the property.
  const style = 'max-width: 100%; height: auto;';
  if (svg.style) svg.style.cssText = style;
  else svg.setAttribute('style', style);
  return svg;
}
