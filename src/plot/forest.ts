import * as Plot from '@observablehq/plot';
import { checkNumber } from '../arguments';
import type { Batch } from '../index';
import { counted } from '../results/format';
import { BLUE, CHARACTER, checkFit, checkOptions, drawFigure, GUIDE, shorten } from './figure';
import { extent } from './points';
import { readTerm, type TermOptions } from './term';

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

/**
 * Each model's estimate of one term, with its interval, largest first.
 *
 * @example
 * plotForest(routes, { term: 'hour', exponentiate: true });
 */
export function plotForest(batch: Batch, options: ForestOptions): SVGSVGElement {
  checkFit('plotForest', batch, 'Batch');
  const width = checkOptions('plotForest', options, ['term', 'level', 'exponentiate', 'limit']);
  const { term, level = 0.95, exponentiate = false, limit = 30 } = options;
  checkNumber(
    'plotForest: limit',
    limit,
    'a whole number from 1 to 500',
    (n) => Number.isInteger(n) && n >= 1 && n <= 500,
  );
  const { rows, notes } = readTerm('plotForest', batch, term, { level, exponentiate });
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
    marginLeft: 16 + 1.15 * CHARACTER * Math.max(1, ...names.map((name) => name.length)),
    x: {
      type: exponentiate ? 'log' : 'linear',
      domain,
      inset: 8,
      grid: true,
      ticks: width / 100,
      ...(exponentiate &&
        domain[1] / domain[0] < 10 && { tickFormat: (ratio: number) => String(+ratio.toPrecision(6)) }),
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
    ...(isCut ? [`They are cut at exp(±${LARGEST_LOG}).`] : []),
    ...(rows.length > limit
      ? [`Shown: the ${limit} with the smallest p-values, of ${counted(rows.length, 'model')}.`]
      : []),
  );
  const title = `Estimates of ${shorten(term)}`;
  return drawFigure({ title, panels: [panel], panelHeight: 60 + 17 * shown.length, notes }, width, options);
}
