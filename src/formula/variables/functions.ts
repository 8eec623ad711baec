import { describe, suggest } from '../../util/arguments';
import { GlmError } from '../../util/errors';
import type { Numbers } from '../../math/vectors';
import { lookUp, recode } from '../../table/categories';
import { isDecimal, dayReader, isDateFormat } from '../../table/parse-text';
import { damaged } from '../recipe';
import type { Node } from '../syntax';
import { combine, logarithm, MATHS, round, transform, type Operation } from './arithmetic';
import type { Builtin, CallContext } from './call-arguments';
import { TRANSFORMS } from './learned-transforms';
import { checkLevels, levelFinder, sortedLevels, toLabels, withLevels, withoutMarks } from './levels';
import { commonLength, isLabels, numeric, type Labels, type Numeric } from './value-types';

const factor: Builtin = (call) => {
  const [x, order, names] = call.bind(['x', 'levels', 'labels']);
  if (!order) {
    if (names) throw call.error('factor() needs "levels" beside "labels".', names);
    return call.factor(x);
  }
  const levels = checkLevels(call.list(order), `levels in ${call.label}`);
  const value = withLevels(call.factor(x, levels), levels, call.label, call.env.report);
  if (!names) return value;
  const labels = checkLevels(call.list(names), `labels in ${call.label}`);
  if (labels.length !== levels.length) throw call.error(`wanted ${levels.length} labels, one for each level.`, names);
  return { ...value, levels: labels };
};

const relevel: Builtin = (call) => {
  const [x, ref] = call.bind(['x', 'ref'], 2) as Node[];
  const [value, wanted] = [call.factor(x), call.level(ref)];
  // New rows need not hold the reference, and are put in the order of the fit later.
  if (!call.env.isLearning) return value;
  const levels = sortedLevels(value, call.label);
  const isPosition = typeof call.list(ref)[0] === 'number';
  const first = isPosition ? call.whole(ref, 1, levels.length) - 1 : levelFinder(levels)(wanted);
  if (first < 0) {
    throw new GlmError(
      'unknown-level',
      `${call.label}: there is no level ${describe(wanted)}. ${suggest(wanted, levels)}`,
    );
  }
  return withLevels(value, [levels[first], ...levels.filter((_, k) => k !== first)], call.label);
};

/** Labels as the numbers that `parse` makes of them. A label that gives NaN is a fault, and `wanted` says what it should be. */
function parseLabels(
  call: CallContext,
  { levels, codes }: Labels,
  parse: (text: string) => number,
  wanted: string,
): Numbers {
  const values = lookUp(codes, levels.map(parse));
  return call.env.screen(
    values,
    (row) => Number.isNaN(values[row]) && codes[row] >= 0 && call.needs(row),
    (row) => `${call.label}: ${describe(levels[codes[row]])} in row ${row} is not ${wanted}.`,
  );
}

/** As in R, a factor gives the positions of its levels, and text the numbers that it spells. */
function toNumbers(call: CallContext, x: Node): Numeric {
  const { env, label } = call;
  const value = call.single(x);
  if (!isLabels(value)) return { kind: 'number', values: value.values };
  if (value.kind === 'text') {
    return numeric(parseLabels(call, value, (text) => (isDecimal(text) ? Number(text) : NaN), 'a number'));
  }
  if (env.isLearning) env.factors.set(label, { label, levels: sortedLevels(value, label), unused: [] });
  const levels = env.factors.get(label)?.levels;
  if (!levels) throw damaged(`the levels of ${label} are missing.`);
  const { codes } = withLevels(value, levels, label, env.report);
  return numeric(transform(codes, (code) => (code < 0 ? NaN : code + 1)));
}

/** Whole days since 1970, from text, Dates or numbers. */
const asDate: Builtin = (call) => {
  const [x, given] = call.bind(['x', 'format']);
  const format = given && call.level(given);
  if (format !== undefined && !isDateFormat(format))
    throw call.error('format must have %Y, %m and %d, and no other field.', given);
  // New rows may hold text where the fit had Dates.
  const { env } = call;
  const isText =
    x.kind === 'name' && env.inputs.get(x.name) === 'date' && env.table.column(x.name, env.report).kind === 'text';
  const value = isText || (format && x.kind === 'name') ? call.factor(x) : call.single(x);
  if (!isLabels(value)) return { kind: 'date', values: transform(value.values, Math.floor) };
  const wanted = `a date written as ${format ?? '2024-01-31. For another order, give format'}`;
  return { kind: 'date', values: parseLabels(call, withoutMarks(value), dayReader(format), wanted) };
};

const ifelse: Builtin = (call) => {
  const [condition, ...nodes] = call.bind(['test', 'yes', 'no'], 3) as Node[];
  const test = call.numbers(condition);
  const [whereYes, whereNo] = [call.where(test, Boolean), call.where(test, (value) => value === 0)];
  const [yes, no] = [call.single(nodes[0], whereYes), call.single(nodes[1], whereNo)];
  const choose = (a: ArrayLike<number>, b: ArrayLike<number>): Float64Array => {
    const result = new Float64Array(commonLength(test.length, a.length, b.length));
    const [stepTest, stepA, stepB] = [test, a, b].map(({ length }) => (length === 1 ? 0 : 1));
    for (let i = 0; i < result.length; i++) {
      result[i] = test[i * stepTest] ? a[i * stepA] : test[i * stepTest] === 0 ? b[i * stepB] : NaN;
    }
    return result;
  };
  if (!isLabels(yes) && !isLabels(no)) {
    return numeric(
      choose(yes.values, no.values),
      yes.kind === 'boolean' && no.kind === 'boolean' ? 'boolean' : 'number',
    );
  }
  const branches = [toLabels(yes, call.label), toLabels(no, call.label)];
  const levels = [...new Set(branches.flatMap((branch) => branch.levels))];
  const find = levelFinder(levels);
  const [a, b] = branches.map((branch: Labels) => recode(branch.codes, branch.levels.map(find)));
  return { kind: 'text', levels, codes: new Int32Array(transform(choose(a, b), (code) => (code >= 0 ? code : -1))) };
};

function parallel(operation: Operation): Builtin {
  return (call) => {
    const { args, name } = call.node;
    if (args.length === 0 || args.some((arg) => arg.name)) throw call.error(`${name}() takes numbers, without names.`);
    return numeric(args.map(({ value }) => call.numbers(value)).reduce((a, b) => combine(a, b, operation)));
  };
}

function maths(operation: (x: number) => number): Builtin {
  return (call) => {
    const x = call.numbers(call.bind(['x'])[0]);
    return call.checked(transform(x, operation), x);
  };
}

const asNumeric: Builtin = (call) => toNumbers(call, call.bind(['x'])[0]);

const OTHERS: Record<string, Builtin> = {
  I: (call) => call.value(call.bind(['x'])[0]),
  offset: (call) => ({ kind: 'number', values: call.numbers(call.bind(['object'])[0]) }),
  factor,
  'as.factor': (call) => call.factor(call.bind(['x'])[0]),
  relevel,
  'as.numeric': asNumeric,
  'as.double': asNumeric,
  'as.integer': (call) => numeric(transform(toNumbers(call, call.bind(['x'])[0]).values, Math.trunc)),
  'as.Date': asDate,
  'is.na': (call) => {
    const x = call.single(call.bind(['x'])[0]);
    const values = isLabels(x)
      ? transform(x.codes, (code) => Number(code < 0))
      : transform(x.values, (value) => Number(Number.isNaN(value)));
    return { kind: 'boolean', values };
  },
  ifelse,
  pmin: parallel(Math.min),
  pmax: parallel(Math.max),
  log: (call) => {
    const [operand, base] = call.bind(['x', 'base']);
    const x = call.numbers(operand);
    return base ? call.compute(x, call.numbers(base), logarithm) : call.checked(transform(x, Math.log), x);
  },
  round: (call) => {
    const [x, digits] = call.bind(['x', 'digits']);
    return call.compute(call.numbers(x), Float64Array.of(digits ? call.whole(digits, -22, 22) : 0), round);
  },
};

/** Every function that a formula may call. */
export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map([
  ...Object.entries({ ...OTHERS, ...TRANSFORMS }),
  ...[...MATHS].map(([name, operation]) => [name, maths(operation)] as const),
]);
