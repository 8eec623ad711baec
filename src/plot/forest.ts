import * as Plot from '@observablehq/plot';
import { checkNumber } from '../util/arguments';
import { counted } from '../util/text';
import { BLUE, CHARACTER, checkBatch, checkPlotOptions, drawFigure, GUIDE, shorten } from './figure';
import { extent } from './points';
import { drawNoModels, readTerm, type TermOptions } from './term-rows';
import type { Batch } from '../index';

/** The options of {@link plotForest}. */
export interface ForestOptions extends TermOptions {
  /** Of the Wald intervals. The default is 0.95. */
  level?: number;
  /** Shows ratios, on a log axis. */
  exponentiate?: boolean;
  /** The most models to show, up to 500. Those with the smallest p-values are chosen. The default is 30. */
  limit?: number;
}

/** A ratio beyond e to this power is drawn there, since a log axis cannot hold 0 or infinity. */
const LARGEST_LOG = 100;

/** Ticks for a log axis, as plain numbers. Plot's own would write a half as 500m. */
function ratioTicks([least, most]: [number, number], count: number): Plot.ScaleOptions {
  const tickFormat = (ratio: number): string =>
    ratio < 1e-4 || ratio > 1e5 ? ratio.toExponential(0) : String(+ratio.toPrecision(12));
  const decades = Math.log10(most / least);
  if (decades < 0.7) return { tickFormat };
  const [multiples, stride] = [3 * decades <= count + 3 ? [1, 2, 5] : [1], Math.ceil(decades / count)];
  const ticks: number[] = [];
  for (let power = stride * Math.floor(Math.log10(least) / stride); 10 ** power <= most; power += stride) {
    ticks.push(...multiples.map((multiple) => multiple * 10 ** power));
  }
  return { tickFormat, ticks: ticks.filter((tick) => tick >= least && tick <= most) };
}

/**
 * Each model's estimate of one term, with its interval, largest first.
 *
 * @example
 * plotForest(routes, { term: 'hour', exponentiate: true });
 */
export function plotForest(batch: Batch, options: ForestOptions): SVGSVGElement {
  checkBatch('plotForest', batch);
  const width = checkPlotOptions('plotForest', options, ['term', 'level', 'exponentiate', 'limit']);
  const { term, level = 0.95, exponentiate = false, limit = 30 } = options;
  checkNumber('plotForest: level', level, 'between 0 and 1', (share) => share > 0 && share < 1);
  const isLimit = (count: number): boolean => Number.isInteger(count) && count >= 1 && count <= 500;
  checkNumber('plotForest: limit', limit, 'a whole number from 1 to 500', isLimit);
  const { rows, notes } = readTerm('plotForest', batch, term, { level, exponentiate });
  const title = `Estimates of ${shorten(term)}`;
  if (rows.length === 0) return drawNoModels(title, notes, width, options);
  const shown = rows.slice(0, limit).sort((a, b) => b.estimate - a.estimate);

  const [least, most] = exponentiate ? [Math.exp(-LARGEST_LOG), Math.exp(LARGEST_LOG)] : [-Infinity, Infinity];
  const place = (value = NaN): number => Math.min(Math.max(value, least), most);
  const isCut = shown.some(({ lower, upper }) => place(lower) !== lower || place(upper) !== upper);
  const noEffect = Number(exponentiate);
  const domain = extent([noEffect, ...shown.flatMap(({ lower, upper }) => [place(lower), place(upper)])]);
  // Rows are placed by position, as two keys may read the same.
  const y = shown.map((_, i) => i);
  const names = shown.map(({ name }) => shorten(name, Math.floor(width / 3 / CHARACTER)));
  const panel: Plot.PlotOptions = {
    marginTop: 6,
    x: {
      type: exponentiate ? 'log' : 'linear',
      domain,
      inset: 8,
      grid: true,
      ticks: width / 100,
      ...(exponentiate && ratioTicks(domain, width / 100)),
      label: exponentiate ? 'exp(estimate), on a log scale' : 'Estimate',
    },
    y: { type: 'point', domain: y, label: null, tickSize: 0, tickFormat: (i: number) => names[i] },
    marks: [
      Plot.ruleX([noEffect], GUIDE),
      Plot.ruleY(shown, {
        y,
        x1: (row) => place(row.lower),
        x2: (row) => place(row.upper),
        stroke: BLUE,
        strokeWidth: 1.5,
      }),
      Plot.dot(shown, { y, x: (row) => place(row.estimate), fill: BLUE, r: 3.5 }),
    ],
  };
  notes.unshift(
    `Bars are ${+(100 * level).toPrecision(10)}% Wald intervals.`,
    isCut && `They are cut at exp(±${LARGEST_LOG}).`,
    rows.length > limit && `Shown: the ${limit} with the smallest p-values, of ${counted(rows.length, 'model')}.`,
  );
  return drawFigure({ title, panels: [panel], panelHeight: 60 + 17 * shown.length, notes }, width, options);
}
