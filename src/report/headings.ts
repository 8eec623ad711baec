import { describe } from '../util/arguments';
import { counted, showName, showNumber } from '../util/text';
import { showFamily } from '../family/identity';
import { lambdaOf } from '../problem/problem';
import { isPenalised } from '../result/objectives';
import { responseOf, statusOf, successOf, type Result } from '../result/result';

function penaltyLine({ settings: { alpha = 1 } }: Result, lambdas: string): string {
  return `Penalty: ${alpha === 1 ? 'lasso' : alpha === 0 ? 'ridge' : `elastic net, alpha = ${alpha}`}, ${lambdas}`;
}

/** What a summary says of how one model was estimated, if not by maximum likelihood. */
export function estimatorLines(result: Result, model: number): string[] {
  if (isPenalised(result, model)) return [penaltyLine(result, `lambda = ${lambdaOf(result.problem, model)}`)];
  return result.fits.isFirth[model] ? ["Estimator: Firth's bias reduction"] : [];
}

/** The same for a batch. */
export function batchEstimatorLines(result: Result): string[] {
  const { settings, fits, problem } = result;
  if (settings.firth) {
    const count = fits.isFirth.reduce((sum, flag) => sum + flag, 0);
    return [`Firth:  ${counted(count, 'model')}${settings.firth === 'fallback' ? ', for separation' : ''}`];
  }
  if (!problem.lambda || problem.size === 0) return [];
  const lambdas = Float64Array.from(problem.lambda.data).sort();
  const [least, most] = [lambdas[0], lambdas[lambdas.length - 1]];
  return [penaltyLine(result, least === most ? `lambda = ${least}` : `lambda from ${least} to ${most}`)];
}

/** A model's estimate of θ, if it has one. */
export function thetaLines({ family, fits }: Result, model: number): string[] {
  if (!family.estimatesTheta) return [];
  if (Number.isNaN(fits.theta[model])) return ['Theta: not determined by the data'];
  if (fits.theta[model] === Infinity) return ['Theta: Infinity (no overdispersion)'];
  return [`Theta: ${showNumber(fits.theta[model])}, with standard error ${showNumber(fits.thetaError[model])}`];
}

/** The first line of a model's short forms: its formula, family and status. */
export function titleLine({ source, family, fits }: Result, model: number): string {
  return `Model: ${source ? `${showName(source.recipe.formula)}; ` : ''}${showFamily(family)}; ${statusOf(fits, model)}`;
}

/** What a formula does not show: a model's own response or scan column, and which level counts as success. */
export function ownColumnLines(result: Result, model: number): string[] {
  const { source } = result;
  const success = successOf(result, model);
  const response = `Response: ${responseOf(result, model)}${success ? `, with ${describe(success)} as success` : ''}`;
  return [
    ...(success || source?.responses ? [response] : []),
    ...(source?.scans ? [`Scan: ${source.scans[model]}`] : []),
  ].map(showName);
}

/** The names of the columns of numbers in a table of coefficients. */
export function coefficientHeadings({ estimatesDispersion }: Result): string[] {
  const letter = estimatesDispersion ? 't' : 'z';
  return ['Estimate', 'Std. Error', `${letter} value`, `Pr(>|${letter}|)`];
}

/** Each warning, marked as one. */
export function warningLines(warnings: readonly string[]): string[] {
  return warnings.map((warning) => `Warning: ${warning}`);
}
