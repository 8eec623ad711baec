import { describeList } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Numbers } from '../math/vectors';
import { lookUp } from '../table/categories';
import { deparse, syntaxError, type CallNode, type Node } from './syntax';
import type { Environment } from './variables/environment';
import { evaluateVariable } from './variables/evaluate-variable';
import { sortedLevels } from './variables/levels';
import { isLabels, numbersOf, type Labels } from './variables/value-types';

/** A response [n]. `success` is the level that counts as 1, and `trials` [n] comes with `cbind`. */
export interface Response {
  y: Numbers;
  success?: string;
  /** Failure and success, where they are text or a factor. */
  levels?: string[];
  trials?: Float64Array;
}

function readCounts(node: CallNode, env: Environment): Response {
  if (node.args.length !== 2) throw syntaxError(env.formula, node.at, 'write cbind(successes, failures).');
  const [successes, failures] = node.args.map(({ value }) => {
    const counts = numbersOf(evaluateVariable(value, env), value, node);
    return env.screen(
      counts,
      (row) => counts[row] < 0 || counts[row] === Infinity,
      (row) =>
        `${deparse(node)} needs finite counts of 0 or more, but ${deparse(value)} is ${counts[row]} in row ${row}.`,
    );
  });
  const [y, trials] = [new Float64Array(successes.length), new Float64Array(successes.length)];
  for (let i = 0; i < y.length; i++) {
    trials[i] = successes[i] + failures[i];
    y[i] = trials[i] === 0 ? 0 : successes[i] / trials[i];
  }
  return { y, trials };
}

/** A response before its `labels`, if any, are coded, which needs the used rows. Until then y is 0, or NaN if missing. */
export interface UncodedResponse extends Response {
  label?: string;
  labels?: Labels;
}

/** The left side of a formula. `proportions` says that the family is for responses from 0 to 1. */
export function evaluateResponse(node: Node, env: Environment, proportions: boolean): UncodedResponse {
  const label = deparse(node);
  if (node.kind === 'call' && node.name === 'cbind') {
    if (proportions) return readCounts(node, env);
    throw new GlmError(
      'invalid-argument',
      `The response ${label} needs a binomial family. For several responses, use glmBatch.`,
    );
  }
  const value = evaluateVariable(node, env);
  if (!isLabels(value) || !proportions) {
    const y = numbersOf(value, `the response ${label}`, 'A family other than the binomial');
    return value.kind === 'boolean' && proportions ? { y, success: 'TRUE' } : { y };
  }
  return { y: lookUp(value.codes, new Uint8Array(value.levels.length)), label, labels: value };
}

/** Codes a response of levels as 0 and 1. A third level does no harm in rows that `isUnused` [n] marks. */
export function codeResponse({ label = '', labels, ...response }: UncodedResponse, isUnused: Uint8Array): Response {
  if (!labels) return response;
  const usedCodes = new Set(labels.codes.filter((_, row) => !isUnused[row]));
  const used = labels.levels.filter((_, k) => labels.levels.length === 2 || usedCodes.has(k));
  if (used.length !== 2) {
    const advice = 'Say what success is, as in I(outcome == "yes") ~ x.';
    throw new GlmError(
      'invalid-data',
      `The response ${label} must have two levels, but has ${used.length}: ${describeList(used, 5)}. ${advice}`,
    );
  }
  const levels = sortedLevels(labels, label, used);
  const outcomes = labels.levels.map((level) => (levels.includes(level) ? levels.indexOf(level) : NaN));
  return { y: lookUp(labels.codes, outcomes), success: levels[1], levels };
}
