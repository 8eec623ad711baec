// How results report each objective. The solver's side of each is in solver/objectives.
import { GlmError } from '../util/errors';
import { counted, showNumber } from '../util/text';
import type { Fits } from '../problem/fits';
import type { Job } from '../problem/job';
import { lambdaOf, type Field } from '../problem/problem';

/** How a model was estimated. A row has each field only where the call asked for it. */
export interface Marks {
  /** With `negativeBinomial()` and no `theta`: its estimate. */
  theta?: number;
  /** With `firth`: whether this model is a Firth fit. */
  firth?: boolean;
  /** With `penalty`. */
  lambda?: number;
}

/** The parts of a result that tell what was maximised. */
export interface Estimation extends Pick<Job, 'problem' | 'family' | 'settings'> {
  fits: Fits;
}

/** What inference and reports must know of an objective. Where a call has two, the first of `OBJECTIVES` speaks. */
export interface ReportedObjective {
  /** Whether the call asked for it. */
  isRequested: (result: Estimation) => boolean;
  /** Whether one model of such a call was fitted with it, and not with the plain likelihood. */
  appliesTo: (result: Estimation, model: number) => boolean;
  /** How many parameters AIC and BIC count beyond the rank and φ. NaN where they do not hold. */
  extraParameters: number;
  /** Whether the scores sum to 0 at the estimates. */
  maximisesLikelihood: boolean;
  /** Whether a refit may start from the estimates without changing what it finds. */
  allowsWarmStart: boolean;
  /** The fields that it adds to every tidy and glance row of the call. */
  marks?: (result: Estimation, model: number) => Marks;
  /** The fields that it adds to glance rows alone. */
  glance?: (result: Estimation, model: number) => { thetaStandardError?: number; effectiveDf?: number };
  /** A parameter that it estimates, whose spread a batch's summary shows. */
  parameter?: { label: string; column: (result: Estimation) => Float64Array };
  /** A line for the heading of a model's summary, and one for a batch's. */
  heading?: (result: Estimation, model: number) => string;
  batchHeading?: (result: Estimation) => string;
  /** A line below a model's deviances. */
  footer?: (result: Estimation, model: number) => string;
  /** What to warn of a model that it applies to: in full, and as a phrase for a batch's count. */
  warning?: (result: Estimation) => { text: string; phrase: string } | undefined;
}

/** Plain maximum likelihood. */
export const LIKELIHOOD: ReportedObjective = {
  isRequested: () => true,
  appliesTo: () => true,
  extraParameters: 0,
  maximisesLikelihood: true,
  allowsWarmStart: true,
};

const ESTIMATED_THETA: ReportedObjective = {
  ...LIKELIHOOD,
  isRequested: ({ family }) => family.estimatesTheta && !family.theta,
  extraParameters: 1,
  allowsWarmStart: false,
  marks: ({ fits }, model) => ({ theta: fits.theta[model] }),
  glance: ({ fits }, model) => ({ thetaStandardError: fits.thetaError[model] }),
  parameter: { label: 'Theta, where finite', column: ({ fits }) => fits.theta },
  footer({ fits: { theta, thetaError } }, model) {
    if (Number.isNaN(theta[model])) return 'Theta: not determined by the data';
    if (theta[model] === Infinity) return 'Theta: Infinity (no overdispersion)';
    return `Theta: ${showNumber(theta[model])}, with standard error ${showNumber(thetaError[model])}`;
  },
};

/** A θ that is given or common is no parameter of any one model. */
const SHARED_THETA: ReportedObjective = {
  ...ESTIMATED_THETA,
  isRequested: ({ family }) => !!family.theta,
  extraParameters: 0,
  parameter: undefined,
  batchHeading: (result) => thetaHeading(result).join(''),
  footer: (result, model) =>
    result.family.theta === 'common'
      ? `${ESTIMATED_THETA.footer?.(result, model)}, common to the batch`
      : `Theta: ${showNumber(result.fits.theta[model])}, as given`,
};

/** The range of a batch's θ, as a line. None unless it is given or common. */
function thetaHeading({ family, fits }: Estimation): string[] {
  const sorted = family.theta ? fits.theta.filter((theta) => theta > 0).sort() : [];
  const [least, most] = [sorted[0], sorted[sorted.length - 1]].map((theta) => showNumber(theta ?? NaN));
  return family.theta ? [`Theta:  ${least === most ? least : `from ${least} to ${most}`}`] : [];
}

function priorHeading({ settings }: Estimation): string {
  const { estimate } = settings.prior ?? {};
  return estimate ? `Gaussian, estimated from ${counted(estimate.models, 'model')}` : 'Gaussian, as given';
}

const UNFINISHED_PRIOR = {
  text:
    'The search for the prior did not converge, so no number is final. Let fewer terms vary, or check that each model ' +
    'has more rows than terms that vary.',
  phrase: 'a prior whose estimate did not converge',
};

const PRIOR: ReportedObjective = {
  isRequested: ({ settings }) => !!settings.prior,
  appliesTo: () => true,
  extraParameters: NaN,
  maximisesLikelihood: false,
  allowsWarmStart: false,
  marks: (result, model) => (result.family.estimatesTheta ? { theta: result.fits.theta[model] } : {}),
  glance: ({ fits }, model) => ({ effectiveDf: fits.effectiveDf[model] }),
  heading: (result) => `Prior: ${priorHeading(result)}`,
  batchHeading: (result) => [`Prior:  ${priorHeading(result)}`, ...thetaHeading(result)].join('\n'),
  footer: ({ fits }, model) => `Effective degrees of freedom: ${showNumber(fits.effectiveDf[model], 4)}`,
  warning: ({ settings }) => (settings.prior?.estimate?.isConverged === false ? UNFINISHED_PRIOR : undefined),
};

const FIRTH_FALLBACK = {
  text:
    "Separation: no finite maximum exists, so these are Firth's estimates. The data bounds some of them on one side " +
    'only, and their Wald intervals and p-values are rough.',
  phrase: "Firth's estimates, for want of a finite maximum",
};

const FIRTH: ReportedObjective = {
  isRequested: ({ settings }) => !!settings.firth,
  appliesTo: ({ fits }, model) => fits.isFirth[model] === 1,
  extraParameters: 0,
  maximisesLikelihood: false,
  allowsWarmStart: false,
  marks: ({ fits }, model) => ({ firth: fits.isFirth[model] === 1 }),
  heading: () => "Estimator: Firth's bias reduction",
  batchHeading({ fits, settings }) {
    const count = fits.isFirth.reduce((sum, flag) => sum + flag, 0);
    return `Firth:  ${counted(count, 'model')}${settings.firth === 'fallback' ? ', for separation' : ''}`;
  },
  warning: ({ settings }) => (settings.firth === 'fallback' ? FIRTH_FALLBACK : undefined),
};

function penaltyHeading({ settings: { alpha = 1 } }: Estimation, least: number, most = least): string {
  const name = alpha === 1 ? 'lasso' : alpha === 0 ? 'ridge' : `elastic net, alpha = ${alpha}`;
  return `Penalty: ${name}, lambda ${least === most ? `= ${least}` : `from ${least} to ${most}`}`;
}

const ELASTIC_NET: ReportedObjective = {
  isRequested: ({ problem }) => !!problem.lambda && problem.size > 0,
  appliesTo: isPenalised,
  // A shrunken coefficient is less than a whole parameter.
  extraParameters: NaN,
  maximisesLikelihood: false,
  allowsWarmStart: true,
  marks: ({ problem }, model) => ({ lambda: lambdaOf(problem, model) }),
  heading: (result, model) => penaltyHeading(result, lambdaOf(result.problem, model)),
  batchHeading(result) {
    const lambdas = Float64Array.from(result.problem.lambda?.data ?? []).sort();
    return penaltyHeading(result, lambdas[0], lambdas[lambdas.length - 1]);
  },
};

const OBJECTIVES = [PRIOR, ESTIMATED_THETA, FIRTH, ELASTIC_NET, SHARED_THETA];

/** The objective that a call asked for or, given a `model`, the one that this model was fitted with. */
export function objectiveOf(result: Estimation, model?: number): ReportedObjective {
  for (const objective of OBJECTIVES) {
    if (objective.isRequested(result) && (model === undefined || objective.appliesTo(result, model))) return objective;
  }
  return LIKELIHOOD;
}

/** A model's θ, estimated or given. NaN where the family has none. */
export function thetaOf({ family, fits }: Estimation, model: number): number {
  return family.estimatesTheta ? fits.theta[model] : (family.parameters.theta ?? NaN);
}

/** The θ at which to refit `only` one model, or all, where they do not estimate their own. */
export function heldTheta({ family, fits }: Estimation, only?: number): Field | undefined {
  if (!family.theta) return undefined;
  // A model with no fit has none, and its refit will have none either.
  const data = (only === undefined ? fits.theta : fits.theta.subarray(only, only + 1)).map((theta) => theta || 1);
  return { data, perModel: only === undefined };
}

/** Whether a model has an elastic-net penalty, and so no standard errors. */
export function isPenalised({ problem }: Pick<Estimation, 'problem'>, model: number): boolean {
  return lambdaOf(problem, model) > 0;
}

/** Throws if `model` is penalised or, without one, if any model is. `need` is what the call named `owner` lacks then. */
export function checkUnpenalised(owner: string, result: Estimation, model: number | undefined, need: string): void {
  const lambdas = model === undefined ? result.problem.lambda?.data : [lambdaOf(result.problem, model)];
  if (!lambdas?.some((lambda) => lambda > 0)) return;
  const reason = 'since the penalty biases its estimates and the usual theory does not hold';
  const advice = 'Use crossValidate to compare such fits, or fit without the penalty.';
  throw new GlmError('unavailable', `${owner}: a penalised fit has no ${need}, ${reason}. ${advice}`);
}

/** Throws if the fit has a prior. `need` is what the call named `owner` lacks then. */
export function checkNoPrior(owner: string, { settings }: Estimation, need: string): void {
  if (!settings.prior) return;
  const advice = "Use the posterior's own errors, as tidy and waldTest do, or fit without it.";
  throw new GlmError('unavailable', `${owner}: a fit with a prior or with pooling has no ${need}. ${advice}`);
}

/** Throws unless `model`, or without one every model, maximises the plain likelihood. */
export function checkPlainLikelihood(owner: string, result: Estimation, model?: number): void {
  checkUnpenalised(owner, result, model, 'likelihood tests or intervals');
  checkNoPrior(owner, result, 'likelihood tests or intervals');
  const { isFirth } = result.fits;
  if (model === undefined ? !isFirth.includes(1) : !isFirth[model]) return;
  const advice = 'Fit without firth: likelihood tests and profile intervals hold under separation too.';
  throw new GlmError('unavailable', `${owner}: a Firth fit is not at the maximum of the likelihood. ${advice}`);
}
