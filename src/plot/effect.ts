import { checkChoice, checkKeys, describe, isDate } from '../util/arguments';
import { GlmError } from '../util/errors';
import { counted } from '../util/text';
import { quantile } from '../math/vectors';
import type { Category, Table } from '../table/column';
import { readTable } from '../table/table';
import { responseOf, successOf } from '../result/result';
import { showKeyText, showList } from '../report/formatting';
import { modelOf } from '../api/view';
import { BLUE, CHARACTER, checkModel, checkPlotOptions, drawFigure, shorten, type PlotOptions } from './figure';
import { extent } from './points';
import type { Model, PredictIntervalOptions, TableInput } from '../index';
import * as Plot from '@observablehq/plot';

/** A cell of a table. */
export type Value = Category;

/** What a table says of one column that a model reads. */
interface Predictor {
  isFactor: boolean;
  /** The levels, or an even grid over the range. */
  values: Value[];
  /** The commonest level, or the median. */
  typical: Value;
}

const GRID_STEPS = 100;

function noValues(name: string): GlmError {
  return new GlmError(
    'no-data',
    `plotEffect: the column ${describe(name)} of data has no value that the model can use.`,
  );
}

function readNumbers(table: Table, name: string, isDate: boolean): Predictor {
  const column = table.column(name);
  const sorted = Float64Array.from(column.kind === 'text' ? [] : column.values)
    .filter(Number.isFinite)
    .sort();
  if (sorted.length === 0) throw noValues(name);
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const asValue = (number: number): Value => (isDate ? new Date(number) : number);
  return {
    isFactor: false,
    values: Array.from({ length: GRID_STEPS + 1 }, (_, i) => asValue(least + ((most - least) * i) / GRID_STEPS)),
    typical: asValue(quantile(sorted, 0.5)),
  };
}

/** `levels` are those of the fit, in its order, where the formula takes the column as it stands. */
function readLevels(table: Table, name: string, levels?: string[]): Predictor {
  const { values, codes } = table.categories(name);
  const counts = values.map(() => 0);
  for (const code of codes) if (code >= 0) counts[code]++;
  const order = new Map(levels?.map((level, i) => [level, i]));
  const position = (value: Value): number => order.get(String(value)) ?? order.get(String(Number(value))) ?? -1;
  const all = values.map((value, code) => ({ value, count: counts[code], position: position(value) }));
  const known = all.some((level) => level.position >= 0) ? all.filter((level) => level.position >= 0) : all;
  if (known.length === 0) throw noValues(name);
  known.sort((a, b) => a.position - b.position || (a.value < b.value ? -1 : 1));
  const commonest = known.reduce((best, level) => (level.count > best.count ? level : best));
  return { isFactor: true, values: known.map(({ value }) => value), typical: commonest.value };
}

/** The columns that a model needs for a prediction, a way to read each from a table, and the name of the response. */
function readPredictors(
  model: Model,
  table: Table,
): { names: string[]; response: string; read: (name: string) => Predictor } {
  const { result, model: index } = modelOf('plotEffect: the model', model);
  const { source } = result;
  if (!source) throw new GlmError('unavailable', 'plotEffect needs a model from a formula, as glm and glmBatch fit.');
  const { recipe, scans, offset } = source;
  const scan = result.problem.scan ? [scans?.[index] ?? 'scan'] : [];
  const kinds = new Map(recipe.inputs.map(({ name, kind }) => [name, kind]));
  for (const name of [...scan, ...(typeof offset === 'string' ? [offset] : [])]) {
    if (!kinds.has(name)) kinds.set(name, 'number');
  }
  const read = (name: string): Predictor => {
    const kind = kinds.get(name);
    if (kind === 'number' || kind === 'date') return readNumbers(table, name, kind === 'date');
    const factor = recipe.factors.find(({ label }) => label === name || label === `factor(${name})`);
    return readLevels(table, name, factor?.levels);
  };
  const success = successOf(result, index);
  const response = `${responseOf(result, index)}${success ? ` = ${success}` : ''}`;
  return { names: [...kinds.keys()], response, read };
}

/** The options of {@link plotEffect}. `type`, `level`, `covariance` and `cluster` are those of `predictInterval`. */
export interface EffectOptions extends PlotOptions, PredictIntervalOptions {
  /** The column to vary: `dose`, where the formula has `log(dose)`. */
  term: string;
  /** The table that gives the range of `term`, and the typical values of the other columns. */
  data: TableInput;
  /** Values for other columns, in place of their median or their commonest level. */
  at?: Readonly<Record<string, Value>>;
}

const MOST_LEVELS = 40;

interface Prediction {
  value: Value;
  fit: number;
  lower: number;
  upper: number;
}

function curvePanel(rows: Prediction[], [across, response]: string[], width: number): Plot.PlotOptions {
  return {
    x: { label: across, ticks: width / 90 },
    y: { label: response, grid: true, nice: true },
    marks: [
      Plot.areaY(rows, { x: 'value', y1: 'lower', y2: 'upper', fill: BLUE, fillOpacity: 0.22 }),
      Plot.line(rows, { x: 'value', y: 'fit', stroke: BLUE, strokeWidth: 2 }),
    ],
  };
}

function levelPanel(rows: Prediction[], [across, response]: string[], width: number): Plot.PlotOptions {
  const names = rows.map(({ value }) => shorten(showKeyText(value), Math.floor(width / 3 / CHARACTER)));
  const y = rows.map((_, i) => i);
  return {
    x: { label: response, grid: true, nice: true, ticks: width / 100 },
    y: {
      type: 'point',
      domain: y,
      label: across,
      labelAnchor: 'top',
      tickSize: 0,
      tickFormat: (i: number) => names[i],
    },
    marks: [
      Plot.ruleY(rows, { y, x1: 'lower', x2: 'upper', stroke: BLUE, strokeWidth: 2 }),
      Plot.dot(rows, { y, x: 'fit', fill: BLUE, r: 4 }),
    ],
  };
}

/** Ends unbounded intervals just past all else that is drawn. */
function cutInfinite(rows: Prediction[]): Prediction[] {
  const [least, most] = extent(rows.flatMap(({ fit, lower, upper }) => [fit, lower, upper]));
  const margin = (most - least) / 10;
  return rows.map((row) => ({
    ...row,
    lower: Math.max(row.lower, least - margin),
    upper: Math.min(row.upper, most + margin),
  }));
}

/**
 * A model's mean as one column varies and the others are held still, with its confidence band or, for a factor, an
 * interval for each level. The model must come from a formula.
 *
 * @example
 * plotEffect(model, { term: 'dose', data: rows, at: { sex: 'f' } });
 */
export function plotEffect(model: Model, options: EffectOptions): SVGSVGElement {
  checkModel('plotEffect', model, 'confidence band');
  const width = checkPlotOptions('plotEffect', options, [
    'term',
    'data',
    'at',
    'type',
    'level',
    'covariance',
    'cluster',
  ]);
  const { term, data, at = {}, type, level = 0.95, covariance, cluster } = options;
  if (data === undefined) throw new GlmError('invalid-argument', 'plotEffect: data must be the table of the fit.');
  const { names, response, read } = readPredictors(model, readTable(data));
  checkChoice('plotEffect: term', term, names, 'unknown-column');
  const others = names.filter((name) => name !== term);
  checkKeys('plotEffect: at', at, others, 'column');
  for (const [name, value] of Object.entries(at)) {
    if (value != null && (typeof value === 'object' ? isDate(value) : !Number.isNaN(value))) continue;
    throw new GlmError(
      'invalid-argument',
      `plotEffect: at must hold one value for ${describe(name)}, got ${describe(value)}.`,
    );
  }
  const held = others.map((name) => [name, Object.hasOwn(at, name) ? at[name] : read(name).typical] as const);

  const { isFactor, values } = read(term);
  const shown = isFactor ? values.slice(0, MOST_LEVELS) : values;
  const grid = shown.map((value) => Object.fromEntries([...held, [term, value]]));
  const { fit, lower, upper } = model.predictInterval(grid, { type, level, covariance, cluster });
  const rows = shown.map((value, i) => ({ value, fit: fit[i], lower: lower[i], upper: upper[i] }));

  const show = (value: Value): string =>
    shorten(showKeyText(typeof value === 'number' ? +value.toPrecision(6) : value));
  const settings = held.map(([name, value]) => `${shorten(name)} = ${show(value)}`);
  const lacking = rows.filter((row) => Number.isNaN(row.lower)).length;
  const hasIntervals = lacking < rows.length;
  const notes = [
    model.status !== 'converged' && `The status of this fit is ${model.status}.`,
    hasIntervals
      ? `With ${+(100 * level).toPrecision(10)}% confidence intervals.`
      : 'The model gives no confidence intervals here.',
    held.length > 0 && `Held at ${showList(settings, 12)}.`,
    shown.length < values.length && `Shown: the first ${MOST_LEVELS} of ${counted(values.length, 'level')}.`,
    hasIntervals && lacking > 0 && `The model gives no interval at ${lacking} of ${counted(rows.length, 'value')}.`,
    (lower.includes(-Infinity) || upper.includes(Infinity)) && 'Unbounded intervals are cut at the edge.',
  ];
  const labels = [shorten(term), type === 'link' ? 'Linear predictor' : `Mean of ${shorten(response)}`];
  const panel = (isFactor ? levelPanel : curvePanel)(cutInfinite(rows), labels, width);
  const panelHeight = isFactor ? 80 + 22 * rows.length : Math.max(240, Math.round(width / 2));
  return drawFigure({ title: `Effect of ${shorten(term)}`, panels: [panel], panelHeight, notes }, width, options);
}
