import { GlmError } from '../../util/errors';
import { LARGEST_THETA, type Family } from '../../family/family';
import type { Ops } from '../../expression/ops';
import { checkUnpenalised } from '../../result/estimator';
import type { Result } from '../../result/result';
import { checkAtMaximum, type Call } from './refit';

/** Throws unless `model`, or without one every model, maximises the plain likelihood. */
export function checkPlainLikelihood(owner: string, result: Result, model?: number): void {
  checkUnpenalised(owner, result, model, 'likelihood tests or intervals');
  const { isFirth } = result.fits;
  if (model === undefined ? !isFirth.includes(1) : !isFirth[model]) return;
  const advice = 'Fit without firth: likelihood tests and profile intervals hold under separation too.';
  throw new GlmError('unavailable', `${owner}: a Firth fit is not at the maximum of the likelihood. ${advice}`);
}

/** A family that estimates θ, with θ given. Its formulas ask their op set for θ as an input, and get a constant. */
function familyAt(family: Family, theta: number): Family {
  const { variance, deviance, saturatedLogLikelihood: saturated } = family;
  const given = (t: Ops): Ops =>
    Object.assign(Object.create(t), { input: () => t.add(Math.min(theta, LARGEST_THETA), 0) });
  return {
    ...family,
    estimatesTheta: false,
    variance: (t, mu) => variance(given(t), mu),
    deviance: (t, y, mu) => deviance(given(t), y, mu),
    saturatedLogLikelihood: saturated && ((t, y, weight, phi) => saturated(given(t), y, weight, phi)),
  };
}

/** A call that is ready to refit parts of one model. As in MASS, an estimated θ stays at that model's. */
export function restrictable(call: Call, model: number): Call {
  const { owner, result } = call;
  checkPlainLikelihood(owner, result, model);
  if (!result.family.estimatesTheta) return call;
  checkAtMaximum(owner, 'the model', result.fits, model);
  return { ...call, result: { ...result, family: familyAt(result.family, result.fits.theta[model]) } };
}
