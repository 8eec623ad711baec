import type { Value } from '../../expression/ops';
import { builtIn, quasi, type Distribution } from '../define';
import type { Family, FamilyOptions } from '../family';

const BINOMIAL: Distribution = {
  range: [0, 1],
  dispersion: 'fixed',
  variance: (t, mu) => t.mul(mu, t.sub(1, mu)),
  deviance(t, y, mu) {
    const term = (observed: Value, fitted: Value): Value => t.xlogy(observed, t.div(observed, fitted));
    return t.mul(2, t.add(term(y, mu), term(t.sub(1, y), t.sub(1, mu))));
  },
  start: (t, y, trials) => t.div(t.add(t.mul(trials, y), 0.5), t.add(trials, 1)),
  saturatedLogLikelihood(t, y, trials) {
    const [successes, failures] = [t.mul(trials, y), t.mul(trials, t.sub(1, y))];
    return t.sub(t.stirlingRemainder(trials), t.add(t.stirlingRemainder(successes), t.stirlingRemainder(failures)));
  },
};

/** Outcomes of 0 or 1, or proportions whose weights are the trials. The default link is `logit`. */
export function binomial(options: FamilyOptions = {}): Family {
  return builtIn('binomial', BINOMIAL, 'logit', options);
}

/** {@link binomial} with an estimated dispersion. */
export function quasiBinomial(options: FamilyOptions = {}): Family {
  return builtIn('quasiBinomial', quasi(BINOMIAL), 'logit', options);
}
