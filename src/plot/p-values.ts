import * as Plot from '@observablehq/plot';
import { checkNumber } from '../util/arguments';
import { counted, showCount } from '../util/text';
import { lowerBeta } from '../math/special-functions';
import { BLUE, checkBatch, checkPlotOptions, drawFigure, GUIDE, ORANGE, shorten, type Note } from './figure';
import { extent, heightFor, MOST_POINTS, nameMarks, thin, thinningNote, type DataPoint } from './points';
import { drawNoModels, readTerm, type TermOptions, type TermRow } from './term-rows';
import type { Batch } from '../index';

/** The options of {@link plotVolcano}. */
export interface VolcanoOptions extends TermOptions {
  /** The false discovery rate at which models are highlighted, by Benjamini and Hochberg's rule. The default is 0.05. */
  fdr?: number;
}

const MOST_NAMES = 6;

type ModelPoint = TermRow & DataPoint;

/** Each model at the height −log₁₀ p. A p-value of 0 goes just above all the others. */
function placeModels(rows: TermRow[], across: (row: TermRow, rank: number) => number): ModelPoint[] {
  const top = 1.08 * Math.max(extent(rows.map(({ pValue }) => -Math.log10(pValue)))[1], 10);
  return rows.map((row, i) => ({ ...row, x: across(row, i + 1), y: Math.min(-Math.log10(row.pValue), top) }));
}

function dots(points: ModelPoint[], fill: string): Plot.Markish[] {
  const style = { x: 'x', y: 'y', fill, fillOpacity: 0.7, r: 2.5 };
  const [zeros, rest] = [points.filter(({ pValue }) => pValue === 0), points.filter(({ pValue }) => pValue > 0)];
  return [Plot.dot(rest, style), Plot.dot(zeros, { ...style, symbol: 'triangle', r: 3.5 })];
}

function pointNotes(drawn: ModelPoint[], all: ModelPoint[]): Note[] {
  const zeros = all.filter(({ pValue }) => pValue === 0).length;
  return [
    zeros > 0 && `Triangles are off the scale: ${counted(zeros, 'p-value')} that rounded to 0.`,
    thinningNote(drawn.length, all.length),
  ];
}

/**
 * Each model's estimate of one term against its p-value, with the discoveries highlighted and the strongest named.
 *
 * @example
 * plotVolcano(genes, { term: 'treated', fdr: 0.1 });
 */
export function plotVolcano(batch: Batch, options: VolcanoOptions): SVGSVGElement {
  checkBatch('plotVolcano', batch);
  const width = checkPlotOptions('plotVolcano', options, ['term', 'fdr']);
  const { term, fdr = 0.05 } = options;
  checkNumber('plotVolcano: fdr', fdr, 'between 0 and 1', (rate) => rate > 0 && rate < 1);
  const { rows, notes } = readTerm('plotVolcano', batch, term, { adjust: 'BH' });
  const title = `Volcano plot of ${shorten(term)}`;
  if (rows.length === 0) return drawNoModels(title, notes, width, options);
  const points = placeModels(rows, ({ estimate }) => estimate);
  const drawn = thin(points, MOST_POINTS);
  const isFound = ({ adjustedPValue }: TermRow): boolean => adjustedPValue! <= fdr;
  const others = drawn.filter((point) => !isFound(point));
  const [found, panelHeight] = [points.filter(isFound), heightFor(width)];
  const panel: Plot.PlotOptions = {
    inset: 6,
    x: { label: 'Estimate', ticks: width / 90 },
    y: { label: '−log₁₀ p', grid: true, zero: true },
    marks: [
      Plot.ruleX([0], GUIDE),
      dots(others, BLUE),
      dots(drawn.filter(isFound), ORANGE),
      nameMarks(found.slice(0, MOST_NAMES), [...drawn, { x: 0, y: 0 }], width, panelHeight),
    ],
  };
  const share = `${showCount(found.length)} of ${counted(points.length, 'model')}`;
  notes.unshift(`Orange: ${share} at a false discovery rate of ${fdr}.`, ...pointNotes(drawn, points));
  return drawFigure({ title, panels: [panel], panelHeight, notes }, width, options);
}

/** −log₁₀ of a quantile of the rank-th smallest of n uniform values, which has a beta distribution. */
function orderQuantile(probability: number, rank: number, n: number): number {
  let [low, high] = [0, 20];
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    if (lowerBeta(rank, n + 1 - rank, 10 ** -middle, 1 - 10 ** -middle) > probability) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * One term's p-values against those expected if it had no effect in any model.
 *
 * @example
 * plotQQ(variants, { term: 'dose' });
 */
export function plotQQ(batch: Batch, options: TermOptions): SVGSVGElement {
  checkBatch('plotQQ', batch);
  const width = checkPlotOptions('plotQQ', options, ['term']);
  const { rows, notes } = readTerm('plotQQ', batch, options.term);
  const title = `Q–Q plot of the p-values of ${shorten(options.term)}`;
  const n = rows.length;
  if (n === 0) return drawNoModels(title, notes, width, options);
  const expected = (rank: number): number => -Math.log10((rank - 0.5) / n);
  const points = placeModels(rows, (_, rank) => expected(rank));
  const drawn = thin(points, MOST_POINTS);
  const ranks = [...new Set(Array.from({ length: 41 }, (_, i) => Math.round(n ** (i / 40))))];
  const [y1, y2] = [0.975, 0.025].map((probability) => ranks.map((rank) => orderQuantile(probability, rank, n)));
  const panel: Plot.PlotOptions = {
    inset: 6,
    x: { label: 'Expected −log₁₀ p', zero: true, ticks: width / 90 },
    y: { label: 'Observed −log₁₀ p', grid: true, zero: true },
    marks: [
      Plot.areaY(ranks, { x: expected, y1, y2, fillOpacity: 0.12 }),
      Plot.line(ranks, { x: expected, y: expected, ...GUIDE }),
      dots(drawn, BLUE),
    ],
  };
  const band = 'The band holds each point with probability 0.95 if the tests are independent and there is no effect.';
  notes.unshift(`${counted(n, 'model')}.`, band, ...pointNotes(drawn, points));
  return drawFigure({ title, panels: [panel], panelHeight: heightFor(width), notes }, width, options);
}
