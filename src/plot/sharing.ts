import * as Plot from '@observablehq/plot';
import { describe, tagOf } from '../util/arguments';
import { GlmError } from '../util/errors';
import { counted, showCount, showNumber } from '../util/text';
import { findTerm } from '../result/result';
import {
  BLUE,
  checkBatch,
  checkPlotOptions,
  drawFigure,
  GUIDE,
  ORANGE,
  shorten,
  type Note,
  type PlotOptions,
} from './figure';
import { extent, heightFor, MOST_POINTS, thin, thinningNote } from './points';
import type { TermOptions } from './term-rows';
import type { Batch, ModeratedTest } from '../index';

/** The options of {@link plotShrinkage}. */
export interface ShrinkageOptions extends TermOptions {
  /** The same models, fitted with no pooling and no prior. Their estimates are then drawn too. */
  separate?: Batch;
}

const DOT = { x: 'x', y: 'y', r: 2, fillOpacity: 0.6 };

/** Separate estimates are drawn only within this many times the range of the pooled ones. */
const MOST_SPREAD = 4;

function checkSeparate(owner: string, pooled: Batch, separate: Batch): void {
  checkBatch(`${owner}: separate`, separate);
  const isSame =
    separate.size === pooled.size &&
    pooled.keys.every((key, i) => separate.has(key) && separate.get(key).nobs === pooled.nobs[i]);
  if (isSame && !separate.prior) return;
  throw new GlmError(
    'invalid-argument',
    `${owner}: separate must be a batch of the same keys and rows, with no prior.`,
  );
}

/**
 * Each model's estimate of one term against its number of rows. Models with few rows lie near the prior's mean.
 *
 * @example
 * plotShrinkage(pooled, { term: 'hour', separate });
 */
export function plotShrinkage(batch: Batch, options: ShrinkageOptions): SVGSVGElement {
  const owner = 'plotShrinkage';
  checkBatch(owner, batch);
  const width = checkPlotOptions(owner, options, ['term', 'separate']);
  const { term, separate } = options;
  const { prior, terms } = batch;
  if (!prior) throw new GlmError('unavailable', `${owner} wants a batch that was fitted with pool or with prior.`);
  if (separate !== undefined) checkSeparate(owner, batch, separate);
  const j = findTerm(`${owner}: term`, term, terms);
  const estimates = (of: Batch): { x: number; y: number }[] => {
    const column = findTerm(`${owner}: term`, term, of.terms);
    return of.status.flatMap((status, i) => {
      const y = of.coefficients[i * of.terms.length + column];
      return status === 'converged' && Number.isFinite(y) ? [{ x: Math.log10(of.nobs[i]), y }] : [];
    });
  };
  const [mean, deviation] = [prior.mean[j], Math.sqrt(prior.covariance[j][j])];
  const pooled = estimates(batch);
  const [least, most] = extent([mean - 2 * deviation, mean + 2 * deviation, ...extent(pooled.map(({ y }) => y))]);
  const reach = (MOST_SPREAD * (most - least)) / 2 || Infinity;
  const alone = separate ? estimates(separate).filter(({ y }) => Math.abs(y - mean) <= reach) : [];
  const [drawn, drawnAlone] = [thin(pooled, MOST_POINTS), thin(alone, MOST_POINTS)];
  const rows = ({ x }: { x: number }): number => 10 ** x;
  const panel: Plot.PlotOptions = {
    inset: 6,
    x: { label: 'Rows', type: 'log', ticks: width / 90 },
    y: { label: 'Estimate', grid: true },
    marks: [
      Plot.dot(drawnAlone, { ...DOT, x: rows, fill: ORANGE, fillOpacity: 0.35 }),
      Plot.dot(drawn, { ...DOT, x: rows, fill: BLUE }),
      Plot.ruleY([mean], { ...GUIDE, strokeDasharray: undefined }),
      Plot.ruleY([mean - 2 * deviation, mean + 2 * deviation], GUIDE),
    ],
  };
  const missing = batch.size - alone.length;
  const notes: Note[] = [
    `Blue: ${counted(pooled.length, 'model')} under the prior.`,
    !!separate &&
      `Orange: each fitted alone${missing > 0 ? `, but for ${showCount(missing)} with no estimate or one off the scale` : ''}.`,
    `The lines are the prior's mean, ${showNumber(mean, 3)}, and two standard deviations on each side.`,
    thinningNote(drawn.length + drawnAlone.length, pooled.length + alone.length),
  ];
  const figure = { title: `Shrinkage of ${shorten(term)}`, panels: [panel], panelHeight: heightFor(width), notes };
  return drawFigure(figure, width, options);
}

/**
 * Each model's dispersion against its mean response, before and after `moderatedTest` shrank it towards the trend.
 *
 * @example
 * plotDispersion(await moderatedTest(genes, 'treated'));
 */
export function plotDispersion(test: ModeratedTest, options: PlotOptions = {}): SVGSVGElement {
  const owner = 'plotDispersion';
  if (tagOf(test?.moderatedDispersions) !== 'Float64Array')
    throw new GlmError('invalid-argument', `${owner} wants what moderatedTest resolves to, got ${describe(test)}.`);
  const width = checkPlotOptions(owner, options, []);
  const { means, dispersions, moderatedDispersions, priorDispersions, dfPrior } = test;
  const shown = [...means.keys()].filter((i) => dispersions[i] > 0).sort((a, b) => means[a] - means[b]);
  const [least, most] = extent(shown.map((i) => means[i]));
  const isLog = least > 0 && most > 30 * least;
  const pointsOf = (column: Float64Array): { x: number; y: number; mean: number; value: number }[] =>
    shown.map((i) => ({
      x: isLog ? Math.log(means[i]) : means[i],
      y: Math.log(column[i]),
      mean: means[i],
      value: column[i],
    }));
  const [own, moderated, trend] = [dispersions, moderatedDispersions, priorDispersions].map((column) =>
    thin(pointsOf(column), MOST_POINTS),
  );
  const place = { x: 'mean', y: 'value' };
  const panel: Plot.PlotOptions = {
    inset: 6,
    x: { label: 'Mean response', type: isLog ? 'log' : 'linear', ticks: width / 90 },
    y: { label: 'Dispersion', type: 'log', grid: true },
    marks: [
      Plot.dot(own, { ...DOT, ...place, fill: ORANGE, fillOpacity: 0.35 }),
      Plot.dot(moderated, { ...DOT, ...place, fill: BLUE }),
      Plot.line(trend, { ...place, strokeWidth: 2 }),
    ],
  };
  const worth = dfPrior === Infinity ? 'replaces them' : `is worth ${showNumber(dfPrior, 3)} degrees of freedom`;
  const notes: Note[] = [
    `Orange: the dispersions of ${counted(shown.length, 'model')}. Blue: the same, shrunk towards the line, which ${worth}.`,
    shown.length < means.length &&
      `Left out: ${counted(means.length - shown.length, 'model')} with no dispersion above 0.`,
    thinningNote(own.length + moderated.length, 2 * shown.length),
  ];
  return drawFigure(
    { title: 'Dispersion against the mean', panels: [panel], panelHeight: heightFor(width), notes },
    width,
    options,
  );
}
