import { describe, suggest } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import type { Numbers } from '../../math/vectors';
import { deparse, namesIn, syntaxError, type CallNode, type Node } from '../syntax';
import { combine, type Operation } from './arithmetic';
import type { Environment } from './environment';
import { labelOf, toLabels } from './levels';
import { isLabels, numbersOf, type Labels, type Numeric, type Evaluated } from './value-types';

const MOST_LISTED = 10_000;

const at = (array: Numbers, row: number): number => array[array.length === 1 ? 0 : row];

/** [n] or [1]: not 0 in the rows whose result is used, as in one branch of `ifelse`. Without it, all are. */
export type NeededRows = Numbers | undefined;

/** The evaluator, which is handed to the functions that it calls. */
type Evaluate = (node: Node, env: Environment, needed?: NeededRows) => Evaluated;

/** A function of the formula language. */
export type Builtin = (call: CallContext<CallNode>) => Evaluated;

/** One operator or call being evaluated, with the means to read its operands. */
export class CallContext<Kind extends Node = Node> {
  constructor(
    readonly node: Kind,
    readonly env: Environment,
    readonly needed: NeededRows,
    private readonly evaluate: Evaluate,
  ) {}

  get label(): string {
    return deparse(this.node);
  }

  error(problem: string, node: Node = this.node): GlmError {
    return syntaxError(this.env.formula, node.at, problem);
  }

  /** The same call with every row needed, for a function that learns from all of them. */
  everywhere(): CallContext<Kind> {
    return new CallContext(this.node, this.env, undefined, this.evaluate);
  }

  /** Matches arguments to `names` by name, then by position. The first `required` must be there. */
  bind(
    this: CallContext<CallNode>,
    names: string[],
    required = 1,
    positional = names.length,
  ): [Node, ...(Node | undefined)[]] {
    const { name: owner, args } = this.node;
    const bound = new Array<Node | undefined>(names.length).fill(undefined);
    for (const { name, value } of args) {
      if (name === undefined) continue;
      const k = names.indexOf(name);
      if (k < 0) throw this.error(`${owner}() has no argument ${describe(name)}. ${suggest(name, names)}`, value);
      if (bound[k]) throw this.error(`${owner}() got ${describe(name)} twice.`, value);
      bound[k] = value;
    }
    for (const { value } of args.filter(({ name }) => name === undefined)) {
      const k = bound.indexOf(undefined);
      if (k < 0 || k >= positional) throw this.error(`${owner}() got too many arguments without names.`, value);
      bound[k] = value;
    }
    const absent = bound.indexOf(undefined);
    if (absent >= 0 && absent < required) throw this.error(`${owner}() needs its argument ${describe(names[absent])}.`);
    return bound as [Node];
  }

  value(node: Node, needed = this.needed): Evaluated {
    return this.evaluate(node, this.env, needed);
  }

  /** An operand that is one column. */
  single(node: Node, needed = this.needed): Numeric | Labels {
    const value = this.value(node, needed);
    return value.kind === 'basis' ? { kind: 'number', values: numbersOf(value, node, this.node) } : value;
  }

  numbers(node: Node, needed = this.needed): Numbers {
    return numbersOf(this.value(node, needed), node, this.node);
  }

  /** An operand as a factor. A bare column keeps its text as it stands. */
  factor(node: Node, listed?: readonly string[]): Labels {
    return node.kind === 'name'
      ? this.env.factor(node.name, listed)
      : { ...toLabels(this.single(node), this.label), kind: 'factor' };
  }

  /** The rows that are needed and in which `test` passes. */
  where(values: Numbers, test: (value: number) => boolean): Numbers {
    return combine(values, this.needed ?? Uint8Array.of(1), (value, isNeeded) => (isNeeded && test(value) ? 1 : 0));
  }

  /** Whether the result of a row is used. */
  needs(row: number): boolean {
    return !this.needed || at(this.needed, row) !== 0;
  }

  /** Applies `operation`. A NaN made from values that are present is a fault, or the row would be dropped silently. */
  compute(a: Numbers, b: Numbers, operation: Operation): Numeric {
    return this.checked(combine(a, b, operation), a, b);
  }

  /** `values`, with a fault reported where one is NaN and none of its `operands` is. */
  checked(values: Float64Array, ...operands: Numbers[]): Numeric {
    const given = (row: number): number[] => operands.map((operand) => at(operand, row));
    const isBad = (row: number): boolean =>
      Number.isNaN(values[row]) && this.needs(row) && !given(row).some(Number.isNaN);
    const advice = 'Remove the row, or guard it with ifelse().';
    const problem = (row: number): string =>
      `${this.label} is not a number in row ${row}, where it gets ${given(row).join(' and ')}. ${advice}`;
    return { kind: 'number', values: values.includes(NaN) ? this.env.screen(values, isBad, problem) : values };
  }

  /** Throws if `count` is past a stated limit. */
  checkLimit(count: number, most: number, noun: string): void {
    if (count > most)
      throw new GlmError('limit-exceeded', `${describe(this.label)} has ${count} ${noun}; the limit is ${most}.`);
  }

  /** Constants written as one value, a range such as `1:3`, or `c(…)` of those. NaN stands for `NA`. */
  list(node: Node): (string | number | boolean)[] {
    if (node.kind === 'call' && node.name === 'c') {
      const items: (string | number | boolean)[] = [];
      for (const { value } of node.args) this.checkLimit(items.push(...this.list(value)), MOST_LISTED, 'values listed');
      return items;
    }
    if (node.kind === 'binary' && node.operator === ':') {
      const [from, to] = [this.number(node.left), this.number(node.right)];
      const length = Math.floor(Math.abs(to - from)) + 1;
      this.checkLimit(length, MOST_LISTED, 'values listed');
      return Array.from({ length }, (_, k) => from + k * Math.sign(to - from));
    }
    if (namesIn(node).some((name) => name !== 'pi'))
      throw this.error('wanted a constant here, not a column. Text needs "quotes".', node);
    const value = this.everywhere().single(
      node.kind === 'name' ? { kind: 'number', at: node.at, value: Math.PI } : node,
    );
    if (isLabels(value)) return [value.levels[value.codes[0]] ?? NaN];
    const [first] = value.values;
    return [value.kind === 'boolean' && !Number.isNaN(first) ? first !== 0 : (first ?? NaN)];
  }

  numberList(node: Node): number[] {
    const items = this.list(node);
    if (items.every((item): item is number => Number.isFinite(item))) return items;
    throw this.error('wanted finite numbers here.', node);
  }

  number(node: Node): number {
    const items = this.numberList(node);
    if (items.length !== 1) throw this.error('wanted one number here.', node);
    return items[0];
  }

  whole(node: Node, least: number, most = Infinity): number {
    const value = this.number(node);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.error(`wanted a whole number from ${least}${most < Infinity ? ` to ${most}` : ''} here.`, node);
  }

  level(node: Node): string {
    const items = this.list(node);
    if (items.length !== 1) throw this.error('wanted one level here.', node);
    return labelOf(items[0]);
  }

  /** `TRUE` or `FALSE`, or R's `T` or `F`, and undefined for anything else. */
  asFlag(node: Node): boolean | undefined {
    if (node.kind === 'name' && (node.name === 'T' || node.name === 'F')) return node.name === 'T';
    return node.kind === 'logical' && !Number.isNaN(node.value) ? node.value === 1 : undefined;
  }

  flag(node: Node | undefined): boolean {
    const flag = node ? this.asFlag(node) : false;
    if (flag === undefined) throw this.error('wanted TRUE or FALSE here.', node);
    return flag;
  }
}
