import { checkKeys, checkNumber, describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showName } from '../util/text';
import { checkUnpenalised } from '../result/objectives';
import { hasFit, statusOf } from '../result/result';
import { modelOf, viewOf } from '../api/view';
import { textDocument } from './text-document';
import * as Plot from '@observablehq/plot';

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
const ROW_GAP = 12;

/** Tick labels of more characters get an exponent, if that makes them shorter. */
const LONGEST_TICK = 8;

const WIDE = /[MW@%\u2e80-\ud7a3]/g;

/** A sentence below a figure, or false where it does not apply. */
export type Note = string | false;

/** A plot before it is laid out. Each panel is an Observable Plot, and the notes go below. */
interface Figure {
  title: string;
  panels: Plot.PlotOptions[];
  panelHeight: number;
  notes: Note[];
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

/** The length of an axis's longest tick label, in characters of the usual width. */
function tickLength(plot: Element, axis: 'x' | 'y'): number {
  const name = `${axis}-axis tick label`;
  const labels = Array.from(plot.children).find((mark) => mark.getAttribute('aria-label') === name);
  const texts = Array.from(labels?.children ?? [], (label) => label.textContent);
  return Math.max(0, ...texts.map((text) => text.length + 0.55 * (text.match(WIDE)?.length ?? 0)));
}

/** Plot's margins are fixed, so a sketch first shows how long the tick labels will be. */
function fitAxes(options: Plot.PlotOptions): Plot.PlotOptions {
  const sketch = Plot.plot(options);
  const [x, y] = (['x', 'y'] as const).map((axis) => {
    const length = tickLength(sketch, axis);
    if (length <= LONGEST_TICK || sketch.scale(axis)?.type !== 'linear') return { length, scale: options[axis] };
    const scale = { ...options[axis], tickFormat: '~e' };
    const shorter = tickLength(Plot.plot({ ...options, [axis]: scale }), axis);
    return shorter < length ? { length: shorter, scale } : { length, scale: options[axis] };
  });
  const marginLeft = Math.ceil(Math.max(44, 16 + 1.15 * CHARACTER * y.length));
  const marginRight = Math.ceil(Math.max(20, 0.55 * CHARACTER * x.length));
  const room = (options.width! - marginLeft - marginRight) / (1.6 * CHARACTER * (x.length + 1));
  const ticks = typeof x.scale?.ticks === 'number' ? Math.max(2, Math.min(x.scale.ticks, room)) : x.scale?.ticks;
  return { ...options, x: { ...x.scale, ticks }, y: y.scale, marginLeft, marginRight };
}

function drawPanel(group: Element, panel: Plot.PlotOptions): void {
  const plot = Plot.plot(
    fitAxes({
      document: group.ownerDocument,
      marginTop: 26,
      marginBottom: 38,
      ...panel,
      x: { labelAnchor: 'center', labelArrow: 'none', ...panel.x },
      y: { labelArrow: 'none', ...panel.y },
    }),
  );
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
  const caption = notes.filter(Boolean).join(' ');
  add(svg, 'desc', {}, showName(caption));

  let y = 0;
  for (const line of wrap(heading, Math.floor(width / 9))) {
    add(svg, 'text', { y: (y += 18), 'font-size': 14, 'font-weight': 600 }, line);
  }
  y += 8;
  const columns = panels.length > 1 && width >= 520 ? 2 : 1;
  panels.forEach((panel, i) => {
    const transform = `translate(${((i % columns) * width) / columns},${y + Math.floor(i / columns) * (panelHeight + ROW_GAP)})`;
    const group = add(svg, 'g', { transform, 'text-anchor': 'middle' });
    drawPanel(group, { ...panel, width: width / columns, height: panelHeight });
  });
  y += Math.ceil(panels.length / columns) * (panelHeight + ROW_GAP) - 8;
  for (const line of wrap(caption, Math.floor(width / CHARACTER))) {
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

/** Checks a plot's options, of which `own` are not common to all plots, and returns its width. */
export function checkPlotOptions(owner: string, options: PlotOptions, own: string[]): number {
  checkKeys(owner, options, [...own, 'width', 'title']);
  const { width = 640, title = '' } = options;
  if (typeof title !== 'string') {
    throw new GlmError('invalid-argument', `${owner}: title must be text, got ${describe(title)}.`);
  }
  return checkNumber(`${owner}: width`, width, 'from 280 to 4,000', (pixels) => pixels >= 280 && pixels <= 4000);
}

/** Throws unless `model` is a `Model` with estimates and their variances. `need` is what the plot takes from these. */
export function checkModel(owner: string, value: unknown, need: string): void {
  const { result, model } = modelOf(`${owner}: the model`, value);
  if (!hasFit(result.fits, model)) {
    throw new GlmError('unavailable', `${owner}: the model has no fit. Its status is ${statusOf(result.fits, model)}.`);
  }
  checkUnpenalised(owner, result, model, need);
}

/** Throws unless a value is a `Batch` with p-values. */
export function checkBatch(owner: string, value: unknown): void {
  const { result, model } = viewOf(`${owner}: the batch`, value);
  if (model !== undefined) {
    throw new GlmError('invalid-argument', `${owner} wants a Batch, from glmBatch or fitBatch, and got one Model.`);
  }
  checkUnpenalised(owner, result, undefined, 'p-values');
}
