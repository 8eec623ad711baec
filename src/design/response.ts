import { describe } from '../arguments';
import { GlmError } from '../errors';
import type { Numbers } from '../numbers';
import type { Table } from '../table/column';
import { evaluateRows } from './evaluate';
import { deparse } from './formula/deparse';
import type { Call, Node } from './formula/syntax';
import { syntaxError } from './formula/tokens';
import { readLevelsOption, sortLevels } from './levels';
import { Scope } from './scope';
import { isLabels, lookUp, numbersOf } from './values';

/** A response [n]. `success` is the level that counts as 1, and `trials` [n] comes with `cbind`. */
export interface Response {
  y: Numbers;
  success?: string;
  trials?: Float64Array;
}

function readCounts(node: Call, scope: Scope): Response {
  if (node.args.length !== 2) throw syntaxError(scope.formula, node.at, 'write cbind(successes, failures).');
  const [successes, failures] = node.args.map(({ value }) => {
    const counts = numbersOf(
      evaluateRows(value, scope),
      () => deparse(value),
      () => deparse(node),
    );
    const row = counts.findIndex((count) => count < 0 || count === Infinity);
    if (row < 0) return counts;
    const problem = `${deparse(value)} is ${counts[row]} in row ${row}`;
    throw new GlmError('invalid-data', `${deparse(node)} needs finite counts of 0 or more, but ${problem}.`);
  });
  const [y, trials] = [new Float64Array(successes.length), new Float64Array(successes.length)];
  for (let i = 0; i < y.length; i++) {
    trials[i] = successes[i] + failures[i];
    y[i] = trials[i] === 0 ? 0 : successes[i] / trials[i];
  }
  return { y, trials };
}

/** The left side of a formula. `proportions` says that the family is for responses from 0 to 1. */
export function evaluateResponse(node: Node, scope: Scope, proportions: boolean): Response {
  const label = deparse(node);
  if (node.kind === 'call' && node.name === 'cbind') {
    if (proportions) return readCounts(node, scope);
    throw new GlmError(
      'invalid-argument',
      `The response ${label} needs a binomial family. For several responses, use glmBatch.`,
    );
  }
  const value = evaluateRows(node, scope);
  if (!isLabels(value) || !proportions) {
    const y = numbersOf(
      value,
      () => `the response ${label}`,
      () => 'A family other than the binomial',
    );
    return value.kind === 'boolean' && proportions ? { y, success: 'TRUE' } : { y };
  }
  if (value.levels.length !== 2) {
    const shown = value.levels.slice(0, 5).map(describe).join(', ') + (value.levels.length > 5 ? ', …' : '');
    const advice = 'Say what success is, as in I(outcome == "yes") ~ x.';
    throw new GlmError(
      'invalid-data',
      `The response ${label} must have two levels, but has ${value.levels.length}: ${shown}. ${advice}`,
    );
  }
  const { levels, codes } = sortLevels(value, label);
  return { y: lookUp(codes, [0, 1]), success: levels[1] };
}

/** One column as a response. `levels` is the user's option, whose second level for this column is success. */
export function readResponse(table: Table, name: string, proportions: boolean, levels?: unknown): Response {
  const scope = new Scope(name, table, readLevelsOption(levels, table.names));
  return evaluateResponse({ kind: 'name', at: 0, name }, scope, proportions);
}
