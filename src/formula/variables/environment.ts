import { describe } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import type { Numbers } from '../../math/vectors';
import { isMark, mapCategories } from '../../table/categories';
import type { Column, Table } from '../../table/column';
import { isDecimal, parseBoolean, MILLISECONDS_A_DAY } from '../../table/parse-text';
import { markRows, throwFault, withStandIn, type FaultHandler, type RowFault } from '../../table/row-faults';
import { damaged, type InputKind, type Recipe } from '../recipe';
import { labelCategories, numberSpeller, unusualSpellings, withLevels, withoutMarks } from './levels';
import type { Labels, Numeric } from './value-types';

const NOUNS = { number: 'numbers', boolean: 'booleans', date: 'dates', text: 'text' };

/** The label under which a recipe's `factors` keep the unusual ways in which a column writes numbers. */
const spellingsOf = (name: string): string => `as.character(${name})`;

function toValue(column: Column): Numeric | Labels {
  if (column.kind === 'text') return { kind: 'text', levels: column.values, codes: column.codes };
  if (column.kind !== 'date') return column;
  const days = new Float64Array(column.values);
  for (let i = 0; i < days.length; i++) days[i] /= MILLISECONDS_A_DAY;
  return { kind: 'date', values: days };
}

/** Whether labels are numbers or booleans, among which a word such as "NA" is a missing value and not a level. */
function areNumbers(levels: string[]): boolean {
  const isNumber = (level: string): boolean => isDecimal(level) || parseBoolean(level.trim()) !== undefined;
  return levels.every((level) => isNumber(level) || isMark(level)) && levels.some(isNumber);
}

/** What a formula's expressions read: a table, and what was learned at the fit. With no recipe given, it learns. */
export class Environment {
  readonly inputs: Map<string, InputKind>;
  readonly learned: Map<string, number[]>;
  readonly factors: Map<string, Recipe['factors'][number]>;
  readonly isLearning: boolean;

  constructor(
    readonly formula: string,
    readonly table: Table,
    readonly orders: ReadonlyMap<string, string[]>,
    /** Added to as expressions are evaluated. */
    readonly faults: RowFault[],
    recipe?: Recipe,
  ) {
    this.isLearning = recipe === undefined;
    this.inputs = new Map(recipe?.inputs.map(({ name, kind }) => [name, kind]));
    this.learned = new Map(recipe?.learned.map(({ label, values }) => [label, values]));
    this.factors = new Map(recipe?.factors.map((factor) => [factor.label, factor]));
  }

  /** Keeps a fault until the used rows are known. A fault in a constant throws at once. */
  readonly report: FaultHandler = (fault) =>
    fault.rows.length === this.table.rows ? void this.faults.push(fault) : throwFault(fault);

  /** `values` [n], with the rows that pass `isBad` reported and given a stand-in. */
  screen(values: Numbers, isBad: (row: number) => boolean, problem: (row: number) => string): Numbers {
    const rows = markRows(values.length, isBad);
    if (!rows) return values;
    this.report({ rows, explain: (row) => new GlmError('invalid-data', problem(row)) });
    return withStandIn(values, rows);
  }

  /** A column, as the type that it had at the fit. */
  column(name: string): Numeric | Labels {
    const value = this.isLearning ? this.readAtFit(name) : this.readAsFitted(name);
    if (this.isLearning && value.kind !== 'factor') this.inputs.set(name, value.kind);
    return value;
  }

  /** A column as a factor, with its text as it stands. `listed` are the levels that the formula gives it. */
  factor(name: string, listed?: readonly string[]): Labels {
    const order = this.orders.get(name);
    let labels = this.labels(name, 'factor', listed ?? order);
    if (this.isLearning && !this.inputs.has(name)) {
      this.inputs.set(name, areNumbers(labels.levels) && !order?.some(isMark) ? 'number-factor' : 'factor');
    }
    const kind = this.inputs.get(name);
    if (kind !== 'factor' && kind !== 'text') labels = withoutMarks(labels);
    return order ? withLevels(labels, order, name, this.report) : labels;
  }

  /** The numbers that the call `label` takes from the data: found by `learn` at the fit, and recalled later. */
  remember(label: string, learn: () => number[], isValid: (values: number[]) => boolean): number[] {
    let values = this.learned.get(label);
    if (values === undefined && this.isLearning) {
      // JSON has no negative zero.
      values = learn().map((value) => value + 0);
      if (!values.every(Number.isFinite) || !isValid(values)) {
        throw new GlmError(
          'invalid-data',
          `${label} cannot be computed: its values are too few, too alike or too large.`,
        );
      }
      this.learned.set(label, values);
    }
    if (values === undefined || !isValid(values)) throw damaged(`what ${label} learned is missing or wrong.`);
    return values;
  }

  /** A column's labels. A number takes the text that wrote it in `listed`, or else at the fit. */
  private labels(name: string, kind: Labels['kind'], listed?: readonly string[]): Labels {
    const categories = this.table.categories(name);
    // A file may have been saved without spellings, which a factor's levels then stand in for.
    const known = this.factors.get(spellingsOf(name)) ?? this.factors.get(name) ?? this.factors.get(`factor(${name})`);
    const texts = listed ?? (this.isLearning ? [] : (known?.levels.concat(known.unused) ?? []));
    const mayDiffer = texts.length > 0 && categories.values.some((value) => typeof value !== 'string');
    const spelled = mayDiffer ? mapCategories(categories, numberSpeller(texts, name)) : categories;
    if (this.isLearning) this.learnSpellings(name, listed ?? categories.values);
    return labelCategories(spelled, kind, name);
  }

  private learnSpellings(name: string, values: readonly unknown[]): void {
    const [label, levels] = [spellingsOf(name), unusualSpellings(values)];
    if (levels.length > 0) this.factors.set(label, { label, levels, unused: [] });
  }

  private readAtFit(name: string): Numeric | Labels {
    if (this.orders.has(name)) return this.factor(name);
    const column = this.table.column(name, this.report);
    if (column.kind === 'text') this.learnSpellings(name, column.values);
    return toValue(column);
  }

  private readAsFitted(name: string): Numeric | Labels {
    const kind = this.inputs.get(name);
    if (kind === undefined) throw damaged(`the type of column ${describe(name)} is missing.`);
    if (kind === 'factor' || kind === 'number-factor') return this.factor(name);
    if (kind === 'text') return this.labels(name, kind);
    const value = toValue(this.table.column(name, this.report));
    if (value.kind === kind) return value;
    const refuse = (row: number, found: string): GlmError =>
      new GlmError(
        'invalid-data',
        `Column ${describe(name)} held ${NOUNS[kind]} at the fit, but row ${row} holds ${found}.`,
      );
    if ('codes' in value) {
      const word = value.levels.findIndex((level) => !isDecimal(level) && !isMark(level));
      const row = value.codes.findIndex(
        (code) => code >= 0 && (word < 0 ? !isMark(value.levels[code]) : code === word),
      );
      if (row >= 0) throw refuse(row, `the text ${describe(value.levels[value.codes[row]])}`);
      return { kind, values: new Float64Array(value.codes.length).fill(NaN) };
    }
    const isComparable = kind !== 'date' && value.kind !== 'date';
    const row = value.values.findIndex((x) => !Number.isNaN(x) && !(isComparable && (x === 0 || x === 1)));
    if (row >= 0) throw refuse(row, value.kind === 'number' ? `the number ${value.values[row]}` : `a ${value.kind}`);
    return { kind, values: value.values };
  }
}
