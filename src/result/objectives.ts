import { GlmError } from '../util/errors';
import { lambdaOf } from '../problem/problem';
import type { Result } from './result';

/** How a model was estimated. A row has each field only where the call asked for it. */
export interface Marks {
  /** With `negativeBinomial()` and no `theta`: its estimate. */
  theta?: number;
  /** With `firth`: whether this model is a Firth fit. */
  firth?: boolean;
  /** With `penalty`. */
  lambda?: number;
}

/** Whether a model has an elastic-net penalty. */
export function isPenalised({ problem }: Pick<Result, 'problem'>, model: number): boolean {
  return lambdaOf(problem, model) > 0;
}

/** A model's θ, estimated or given. NaN where the family has none. */
export function thetaOf({ family, fits }: Result, model: number): number {
  return family.estimatesTheta ? fits.theta[model] : (family.parameters.theta ?? NaN);
}

/** The marks of a model's rows in tables. */
export function marksOf({ family, fits, settings, problem }: Result, model: number): Marks {
  const marks: Marks = {};
  if (family.estimatesTheta) marks.theta = fits.theta[model];
  if (settings.firth) marks.firth = fits.isFirth[model] === 1;
  if (problem.lambda) marks.lambda = lambdaOf(problem, model);
  return marks;
}

/** Throws if `model` is penalised or, without one, if any model is. `need` is what the call named `owner` lacks then. */
export function checkUnpenalised(owner: string, result: Result, model: number | undefined, need: string): void {
  const lambdas = model === undefined ? result.problem.lambda?.data : [lambdaOf(result.problem, model)];
  if (!lambdas?.some((lambda) => lambda > 0)) return;
  const reason = 'since the penalty biases its estimates and the usual theory does not hold';
  const advice = 'Use crossValidate to compare such fits, or fit without the penalty.';
  throw new GlmError('unavailable', `${owner}: a penalised fit has no ${need}, ${reason}. ${advice}`);
}
