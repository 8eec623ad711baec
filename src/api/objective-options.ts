import { checkKeys, checkNumber, describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Family } from '../family/family';
import { showFamily } from '../family/identity';
import { traitsOf } from '../family/traits';
import { indexKeys } from '../table/keys';
import type { Settings } from '../problem/job';
import { checkLimits } from '../problem/limits';
import { sharedField, type Field } from '../problem/problem';
import type { Input } from '../input/input';

/** glmnet's penalty: λ(α‖β‖₁ + (1 − α)‖β‖²/2) on standardised columns, added to deviance/(2Σw). The intercept is free. */
export interface Penalty {
  /** λ ≥ 0. `fitBatch` and `glmBatch` also take a list for one data set, and give a model for each, with λ as its key. */
  lambda: number | ArrayLike<number>;
  /** From 0, for ridge, to 1, for the lasso. Default: 1. */
  alpha?: number;
}

/** What is maximised in place of the plain likelihood. */
export interface ObjectiveOptions extends Pick<Settings, 'firth' | 'alpha'> {
  lambda?: number | number[];
}

function refuse(reason: string): never {
  throw new GlmError('invalid-argument', reason);
}

function checkLambda(owner: string, lambda: unknown): number | number[] {
  // Adding 0 turns −0 into 0.
  const check = (label: string, value: unknown): number =>
    checkNumber(label, value, 'a finite number of 0 or more', (value) => value >= 0 && value < Infinity) + 0;
  if (!isList(lambda)) return check('penalty.lambda', lambda);
  if (owner !== 'fitBatch' && owner !== 'glmBatch') {
    const advice = `Use ${owner === 'glm' ? 'glmBatch' : 'fitBatch'}.`;
    refuse(`${owner} takes one penalty.lambda: a list of them is a batch of models on one data set. ${advice}`);
  }
  if (lambda.length === 0) refuse('penalty.lambda is empty.');
  checkLimits({ size: lambda.length, rows: 0, columns: 1 });
  const seen = new Set<number>();
  return Array.from(lambda, (given, i) => {
    const value = check(`penalty.lambda[${i}]`, given);
    if (seen.has(value)) refuse(`penalty.lambda[${i}] repeats ${value}. Each λ is the key of one model.`);
    seen.add(value);
    return value;
  });
}

/** Checks `firth` and `penalty` against each other and the family. `owner` names the call. */
export function checkObjective(
  owner: string,
  family: Family,
  firth: unknown = false,
  penalty?: Penalty,
): ObjectiveOptions {
  if (typeof firth !== 'boolean' && firth !== 'fallback')
    refuse(`firth must be true, false or "fallback", got ${describe(firth)}.`);
  if (firth && penalty !== undefined)
    refuse("firth cannot go with penalty: each is a penalty on the likelihood, and Firth's removes bias only alone.");
  if (firth && !traitsOf(family).allowsFirth) {
    const reason = 'its penalty removes the bias only under a canonical link with a fixed dispersion';
    refuse(`firth needs a logistic or log-link Poisson model, since ${reason}. This is ${showFamily(family)}.`);
  }
  if (penalty === undefined) return firth ? { firth } : {};
  checkKeys('penalty', penalty, ['lambda', 'alpha']);
  if (family.estimatesTheta)
    refuse(
      'penalty cannot go with an estimated θ: the deviance that it is weighed against changes with θ. Give theta.',
    );
  const { lambda, alpha = 1 } = penalty;
  return {
    lambda: checkLambda(owner, lambda),
    alpha: checkNumber('penalty.alpha', alpha, 'a number from 0 to 1', (value) => value >= 0 && value <= 1),
  };
}

/** The input with its penalty. A list of λ makes a batch of one data set, with the λ as keys. */
export function withLambda(input: Input, lambda: ObjectiveOptions['lambda']): Input {
  if (lambda === undefined) return input;
  const { problem, source } = input;
  if (typeof lambda === 'number')
    return { ...input, problem: { ...problem, lambda: sharedField(Float64Array.of(lambda)) } };
  if (problem.size !== 1 || problem.groups || problem.scan || input.index || source?.responses) {
    const advice = 'Give one λ, or fit each data set by itself.';
    refuse(`A list of λ needs one data set, with no groups, responses or scan: the λ are the batch's keys. ${advice}`);
  }
  checkLimits({ ...problem, size: lambda.length });
  const share = (field: Field): Field => (field.perModel ? sharedField(field.data) : field);
  return {
    ...input,
    index: indexKeys(lambda),
    problem: {
      ...problem,
      size: lambda.length,
      x: share(problem.x),
      y: share(problem.y),
      weights: problem.weights && share(problem.weights),
      offset: problem.offset && share(problem.offset),
      lambda: { data: Float64Array.from(lambda), perModel: true },
    },
  };
}
