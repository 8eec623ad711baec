import * as Plot from '@observablehq/plot';
import { counted, showCount } from '../util/text';
import { normalQuantiles } from '../expression/evaluate';
import { BLUE, checkModel, checkPlotOptions, drawFigure, GUIDE, ORANGE, type PlotOptions } from './figure';
import { extent, nameMarks, thin, type DataPoint } from './points';
import type { Model } from '../index';

const MOST_POINTS = 700;
const PANEL_HEIGHT = 240;

type RowPoint = DataPoint & { row: number };

/** The rows that have both coordinates. `xs` and `ys` are [n]. */
function pointsOf(xs: Float64Array, ys: Float64Array): RowPoint[] {
  return Array.from(xs, (x, row) => ({ x, y: ys[row], row })).filter(({ x, y }) => Number.isFinite(x + y));
}

/** At R's `ppoints`. */
function normalScores(residuals: Float64Array): RowPoint[] {
  const sorted = pointsOf(residuals, residuals).sort((a, b) => a.y - b.y);
  const shift = sorted.length <= 10 ? 3 / 8 : 1 / 2;
  const scores = normalQuantiles(sorted.map((_, i) => (i + 1 - shift) / (sorted.length + 1 - 2 * shift)));
  return sorted.map((point, i) => ({ ...point, x: scores[i] }));
}

/** A line through the means of bins of about equal counts. Ties stay in one bin, or the order of the rows would show. */
function trend(points: DataPoint[]): Plot.Markish {
  const sorted = [...points].sort((a, b) => a.x - b.x);
  const size = sorted.length / Math.min(20, Math.ceil(Math.sqrt(sorted.length) / 2));
  const means: DataPoint[] = [];
  for (let start = 0, end: number; start < sorted.length; start = end) {
    end = sorted.length - start < 1.5 * size ? sorted.length : start + Math.ceil(size);
    while (end < sorted.length && sorted[end].x === sorted[end - 1].x) end++;
    const bin = sorted.slice(start, end);
    const mean = (axis: keyof DataPoint): number => bin.reduce((sum, point) => sum + point[axis], 0) / bin.length;
    means.push({ x: mean('x'), y: mean('y') });
  }
  return Plot.line(means, { x: 'x', y: 'y', stroke: ORANGE, curve: 'monotone-x' });
}

/** Where Cook's distance r²h/(rank·(1 − h)) is 0.5 and 1, as far as the points reach. */
function cookContours(points: DataPoint[], rank: number): Plot.Markish[] {
  const [[, reach], [lowest, highest]] = [extent(points.map(({ x }) => x)), extent(points.map(({ y }) => y))];
  return [0.5, 1].flatMap((distance) =>
    [Math.min(lowest, 0), Math.max(highest, 0)].flatMap((edge) => {
      const entry = (distance * rank) / (distance * rank + edge ** 2);
      if (points.length === 0 || entry >= reach) return [];
      const leverages = Array.from({ length: 21 }, (_, i) => entry + ((reach - entry) * i) / 20);
      const y = (h: number): number => Math.sign(edge) * Math.sqrt((distance * rank * (1 - h)) / h);
      return [Plot.line(leverages, { x: (h) => h, y, ...GUIDE })];
    }),
  );
}

/**
 * The four residual plots of R's `plot(model)`: against the linear predictor, normal Q–Q, scale–location and against
 * leverage. It reads the input of the fit again, as `residuals` does.
 *
 * @example
 * document.body.append(plotDiagnostics(model));
 */
export function plotDiagnostics(model: Model, options: PlotOptions = {}): SVGSVGElement {
  checkModel('plotDiagnostics', model, 'leverage');
  const width = checkPlotOptions('plotDiagnostics', options, []);
  const [pearson, standardized] = [model.residuals('pearson'), model.residuals('standardizedPearson')];
  const eta = model.predict(undefined, { type: 'link' });
  const cook = model.cooksDistance();
  const fitted = pointsOf(eta, pearson);
  const scores = normalScores(model.residuals('standardizedDeviance'));
  const spread = pointsOf(
    eta,
    standardized.map((residual) => Math.sqrt(Math.abs(residual))),
  );
  const influence = pointsOf(model.leverage(), standardized);

  function panel(
    points: RowPoint[],
    [x, y]: string[],
    lines: Plot.Markish[],
    size = (point: RowPoint) => Math.abs(point.y),
  ): Plot.PlotOptions[] {
    if (points.length === 0) return [];
    const ranked = [...points].sort((a, b) => size(b) - size(a));
    const drawn = thin(ranked, MOST_POINTS);
    const named = ranked.slice(0, 3).map((point) => ({ ...point, name: String(point.row) }));
    const dots = Plot.dot(drawn, { x: 'x', y: 'y', r: drawn.length < 100 ? 3 : 2.2, fill: BLUE, fillOpacity: 0.7 });
    const marks = [Plot.frame({ strokeOpacity: 0.2 }), dots, lines, nameMarks(named, drawn, width / 2, PANEL_HEIGHT)];
    // In a balanced design the leverages differ by rounding alone, which an axis from 0 does not magnify.
    const across = { label: x, ticks: 4, zero: points === influence };
    return [{ inset: 8, marginTop: 22, x: across, y: { label: y, ticks: 5 }, marks }];
  }
  const zero = Plot.ruleY([0], GUIDE);
  const diagonal = Plot.line(extent(scores.map(({ x }) => x)), { x: (z) => z, y: (z) => z, ...GUIDE });
  const contours = cookContours(influence, model.rank);
  const panels = [
    panel(fitted, ['Linear predictor', 'Pearson residual'], [zero, trend(fitted)]),
    panel(scores, ['Normal quantile', 'Standardized deviance residual'], [diagonal]),
    panel(spread, ['Linear predictor', '√|Standardized Pearson residual|'], [trend(spread)]),
    panel(influence, ['Leverage', 'Standardized Pearson residual'], [zero, contours], ({ row }) => cook[row]),
  ].flat();

  const lacking = model.nobs - Math.min(fitted.length, scores.length, influence.length);
  const notes = [
    model.status !== 'converged' && `The status of this fit is ${model.status}.`,
    `${counted(model.nobs, 'row')}. Numbers name extreme rows, counted from 0. Orange lines join local means.`,
    contours.length > 0 && "Dashed curves are at Cook's distances of 0.5 and, further out, 1.",
    eta.length > model.nobs && `Not in the fit: ${counted(eta.length - model.nobs, 'row')}.`,
    lacking > 0 && `Left out of some panels: ${counted(lacking, 'row')} with no standardized residual.`,
    fitted.length > MOST_POINTS && `Overlapping points are thinned to at most ${showCount(MOST_POINTS)} a panel.`,
  ];
  return drawFigure({ title: 'Residual diagnostics', panels, panelHeight: PANEL_HEIGHT, notes }, width, options);
}
