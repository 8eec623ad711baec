import type { Fits } from '../../problem/fits';
import { FLOAT32, FLOAT64 } from '../../problem/job';
import { asSharedProblem, modelRows, sharedField, type Problem } from '../../problem/problem';
import { hasSameChecksums, type SharedChecks } from '../../input/input';
import { fittedRows } from '../../result/fitted-rows';
import { heldTheta } from '../../result/objectives';
import { isAtMaximum, isFloat64, termsOf, type ResultView } from '../../result/result';
import { refit, type RefitLimits } from './refit';

/** The problem of the chosen models, starting from their own coefficients. */
function warmProblem({ result, model }: ResultView): Problem {
  const { problem, fits } = result;
  const theta = heldTheta(result, model);
  if (model === undefined) return { ...problem, theta, start: { data: fits.coefficients, perModel: true } };
  const rows = modelRows(problem, model);
  const scan = rows.scan && { data: rows.scan, perModel: true };
  const start = sharedField(termsOf(result, fits.coefficients, model));
  return { ...asSharedProblem(rows), size: 1, scan, theta, start };
}

/** Refits in float64. That also finds, at the engine's speed, the models whose rows may have changed since the fit. */
export async function refitChecked(owner: string, fitted: ResultView, limits: RefitLimits): Promise<Fits> {
  const { result, model: first = 0 } = fitted;
  const problem = warmProblem(fitted);
  if (problem.size === 0 || problem.rows === 0) return result.fits;
  const fits = await refit({ ...limits, owner, result }, problem);
  const checks: SharedChecks = new Map();
  for (let i = 0, model = first; i < problem.size; i++, model++) {
    if (!isAtMaximum(result.fits, model)) continue;
    const { resolution } = isFloat64(result.fits, model) ? FLOAT64 : FLOAT32;
    const isClose = Math.abs(fits.deviance[i] - result.fits.deviance[model]) <= resolution * fits.deviance[i];
    if (!isClose || fits.nobs[i] !== result.fits.nobs[model] || !hasSameChecksums(result, model, checks))
      fittedRows(result, model);
  }
  return fits;
}
