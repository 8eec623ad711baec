import { describe, suggest } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import type { Numbers } from '../../math/vectors';
import { lookUp } from '../../table/categories';
import type { Category } from '../../table/column';
import { isDecimal, MILLISECONDS_A_DAY, parseBoolean } from '../../table/parse-text';
import { deparse, type BinaryNode, type CallNode, type Node } from '../syntax';
import { OPERATORS, combineTruths, COMPARISONS, LOGIC, transform, type Operation } from './arithmetic';
import { CallContext, type NeededRows } from './call-arguments';
import type { Environment } from './environment';
import { FUNCTIONS } from './functions';
import { compareText, labelOf, numberSpeller, toLabels } from './levels';
import { constant, isLabels, lengthOf, numbersOf, type Labels, type Numeric, type Evaluated } from './value-types';

/** A date, with a time of day in UTC if any. */
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)Z?)?$/;

/** Text in the formula as a value of the kind that it is compared with. */
function readAs(kind: Numeric['kind'], text: string, call: CallContext, node: Node): number {
  let value = isDecimal(text) ? Number(text) : NaN;
  if (kind === 'boolean') value = Number(parseBoolean(text));
  if (kind === 'date') {
    const [, day, time = '00:00'] = ISO_DATE.exec(text) ?? [];
    value = day ? Date.parse(`${day}T${time}Z`) / MILLISECONDS_A_DAY : NaN;
  }
  if (!Number.isNaN(value)) return value;
  const example = kind === 'date' ? ' such as "2024-01-31"' : '';
  throw call.error(`${describe(text)} is compared with a ${kind}, so it must be a ${kind}${example}.`, node);
}

/** Throws if a number in the formula is compared with labels of which two read as it. */
function checkUnambiguous(call: CallContext, { levels }: Labels, constants: readonly Category[]): void {
  if (call.env.isLearning) constants.forEach(numberSpeller(levels, call.label));
}

/** Two columns of labels as numbers that compare as the labels do. */
function ranks(sides: Labels[], needsOrder: boolean): Numbers[] {
  const levels = [...new Set(sides.flatMap((side) => side.levels))];
  const rank = new Map((needsOrder ? levels.sort(compareText) : levels).map((level, k) => [level, k]));
  const rankOf = (level: string): number => rank.get(level) as number;
  return sides.map((side) => lookUp(side.codes, side.levels.map(rankOf)));
}

function compare(call: CallContext<BinaryNode>, operation: Operation): Numeric {
  const { left, right, operator } = call.node;
  const nodes = [left, right];
  const sides = nodes.map((node) => call.single(node));
  const needsOrder = operator !== '==' && operator !== '!=';
  const numeric = sides.find((side): side is Numeric => !isLabels(side));
  let operands: Numbers[];
  if (!needsOrder && sides.some((side) => side.kind === 'factor')) {
    if (numeric?.values.length === 1) checkUnambiguous(call, sides.find(isLabels)!, [numeric.values[0]]);
    const labels = sides.map((side) => toLabels(side, call.label));
    operands = ranks(labels, false);
  } else if (sides.every((side) => side.kind === 'text')) {
    operands = ranks(sides as Labels[], needsOrder);
  } else {
    operands = nodes.map((node, k) =>
      node.kind === 'string' && numeric
        ? Float64Array.of(readAs(numeric.kind, node.value, call, node))
        : numbersOf(sides[k], node, call.node),
    );
  }
  return { kind: 'boolean', values: combineTruths(operands[0], operands[1], operation) };
}

/** `%in%`, for which a missing value is simply not in the list, unless `NA` is. */
function isAmong(call: CallContext<BinaryNode>): Numeric {
  const { left, right } = call.node;
  const [value, items] = [call.single(left), call.list(right)];
  if (isLabels(value)) {
    checkUnambiguous(call, value, items);
    const wanted = new Set(items.filter((item) => !Number.isNaN(item)).map(labelOf));
    const table = [items.includes(NaN), ...value.levels.map((level) => wanted.has(level))].map(Number);
    return { kind: 'boolean', values: transform(value.codes, (code) => table[code + 1]) };
  }
  const wanted = new Set(
    items.map((item) => (typeof item === 'string' ? readAs(value.kind, item, call, right) : Number(item))),
  );
  return { kind: 'boolean', values: transform(value.values, (x) => Number(wanted.has(x))) };
}

function operate(call: CallContext<BinaryNode>): Evaluated {
  const { operator, left, right } = call.node;
  const [arithmetic, comparison, logic] = [OPERATORS, COMPARISONS, LOGIC].map((table) => table.get(operator));
  if (arithmetic) return call.compute(call.numbers(left), call.numbers(right), arithmetic);
  if (comparison) return compare(call, comparison);
  if (logic) {
    const first = call.numbers(left);
    const unsettled = call.where(first, (value) => (operator === '&' ? value !== 0 : !value));
    return { kind: 'boolean', values: combineTruths(first, call.numbers(right, unsettled), logic) };
  }
  if (operator === '%in%') return isAmong(call);
  throw call.error(
    operator === ':'
      ? '":" cannot be used here. For a product, write "*".'
      : `write "${operator[0]}" for "${operator}".`,
  );
}

function invoke(call: CallContext<CallNode>): Evaluated {
  const { name } = call.node;
  const builtin = FUNCTIONS.get(name);
  if (builtin) return builtin(call);
  if (name === 'cbind') throw call.error('cbind(successes, failures) can only be the whole left side.');
  if (name === 'c') throw call.error('c() can only list constants, as after %in% or for levels and knots.');
  throw call.error(`there is no function ${describe(name)}. ${suggest(name, [...FUNCTIONS.keys()])}`);
}

function evaluate(node: Node, env: Environment, needed?: NeededRows): Evaluated {
  const contextOf = <Kind extends Node>(of: Kind): CallContext<Kind> => new CallContext(of, env, needed, evaluate);
  switch (node.kind) {
    case 'number':
      return constant(node.value);
    case 'logical':
      return constant(node.value, 'boolean');
    case 'string':
      return { kind: 'text', levels: [node.value], codes: Int32Array.of(0) };
    case 'name': {
      const isPi = node.name === 'pi' && !(env.isLearning ? env.table.names.includes('pi') : env.inputs.has('pi'));
      return isPi ? constant(Math.PI) : env.column(node.name);
    }
    case 'dot':
      throw contextOf(node).error('"." can only be a term of the right side.');
    case 'group':
      return evaluate(node.operand, env, needed);
    case 'unary': {
      const x = contextOf(node).numbers(node.operand);
      if (node.operator === '!') return { kind: 'boolean', values: transform(x, (value) => (value ? 0 : value + 1)) };
      return { kind: 'number', values: node.operator === '-' ? transform(x, (value) => -value) : x };
    }
    case 'binary':
      return operate(contextOf(node));
    case 'call':
      return invoke(contextOf(node));
  }
}

/** The value of an expression in each row of the table. */
export function evaluateVariable(node: Node, env: Environment): Evaluated {
  const value = evaluate(node, env);
  const { rows } = env.table;
  if (lengthOf(value) === rows) return value;
  if (value.kind === 'basis')
    throw new GlmError('invalid-argument', `${deparse(node)} needs a column, not a constant.`);
  if (isLabels(value)) return { ...value, codes: new Int32Array(rows).fill(value.codes[0]) };
  return { kind: value.kind, values: new Float64Array(rows).fill(value.values[0]) };
}
