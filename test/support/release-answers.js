// Shared by the script that records a release's saved files and the test that opens them.

/** A family that files cannot hold, and that must be passed again. */
export const ownFamily = ({ defineFamily, defineLink }) =>
  defineFamily({
    name: 'counts',
    link: defineLink({ name: 'ownLog', link: (t, mu) => t.log(mu), inverse: (t, eta) => t.exp(eta) }),
    range: [0, Infinity],
    variance: (_, mu) => mu,
    deviance: (t, y, mu) => t.mul(2, t.sub(t.xlogy(y, t.div(y, mu)), t.sub(y, mu))),
  });

const FIELDS = `terms coefficients standardErrors statistics pValues status engine nobs rank deviance scaledDeviance
  devianceExplained dfResidual nullDeviance dfNull dispersion logLikelihood aic bic theta thetaStandardError firth lambda
  iterations history size keys`.split(/\s+/);

/** By name, what a loaded model or batch can be asked. `rows` are new data. */
export const QUESTIONS = {
  ...Object.fromEntries(FIELDS.map((name) => [name, (fitted) => fitted[name]])),
  family: ({ family }) => [family.name, family.link.name, family.parameters, family.estimatesTheta],
  // Their wording is free to change.
  isWarned: (fitted) => fitted.warnings.length > 0 || undefined,
  predict: (fitted, rows) => fitted.predict(rows),
  predictLink: (fitted, rows) => fitted.predict(rows, { type: 'link' }),
  predictInterval: (fitted, rows) => fitted.predictInterval(rows),
  confidenceIntervals: (fitted) => fitted.confidenceIntervals(),
  covariance: (fitted) => fitted.covariance?.(),
  waldTest: (fitted) => fitted.waldTest?.(fitted.terms.at(-1)),
  leastSquares: (fitted) => fitted.leastSquares(),
  tidy: (fitted) => fitted.tidy(),
  glance: (fitted) => fitted.glance(),
  byKey: (fitted) => fitted.keys?.map((key) => fitted.get(key).coefficients),
};

/** `value` as JSON can hold it, with nothing lost. */
export function toPlain(value) {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint') return { bigint: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (typeof value.getTime === 'function') return { date: value.getTime() };
  if (Symbol.iterator in value) return Array.from(value, toPlain);
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, toPlain(item)]));
}
