import { defineFamily, defineLink, type Value } from 'tfjs-glm';
import { checkAgreement, inTurns, measureLibrary, medianRatio, medianTime } from '../measure';
import { printHead, printRow, time, times } from '../report';
import { expectAtMost } from '../targets';
import type { Settings } from '../types';

/** As a user would copy it from a textbook: no derivative, no start, no care for the tails. */
const textbookLogistic = () =>
  defineFamily({
    name: 'textbook logistic',
    link: defineLink({
      name: 'textbook logit',
      link: (t, mu) => t.log(t.div(mu, t.sub(1, mu))),
      inverse: (t, eta) => t.div(1, t.add(1, t.exp(t.neg(eta)))),
      range: [0, 1],
    }),
    range: [0, 1],
    dispersion: 'fixed',
    variance: (t, mu) => t.mul(mu, t.sub(1, mu)),
    deviance: (t, y, mu) =>
      t.mul(2, t.add(t.xlogy(y, t.div(y, mu)), t.xlogy(t.sub(1, y), t.div(t.sub(1, y), t.sub(1, mu))))),
    // Without a likelihood it would have less to compute than the built-in family.
    saturatedLogLikelihood(t, y, trials) {
      const logFactorial = (k: Value) => t.lgamma(t.add(k, 1));
      const [successes, failures] = [t.mul(trials, y), t.mul(trials, t.sub(1, y))];
      const logChoose = t.sub(logFactorial(trials), t.add(logFactorial(successes), logFactorial(failures)));
      return t.add(logChoose, t.add(t.xlogy(successes, y), t.xlogy(failures, t.sub(1, y))));
    },
  });

/** A user's logistic family, in turns with the built-in one, on the logistic workloads. */
export async function custom({ workloads, scale, repeats }: Settings): Promise<void> {
  const caption = 'A logistic family defined by a user.';
  printHead(caption, 'workload', 'built-in:', "user's:", "user's / built-in:");
  const family = textbookLogistic();
  for (const workload of workloads) {
    const problem = workload.create(scale);
    if (problem.family !== 'binomial' || problem.link) continue;
    const [builtIn, own] = await inTurns(repeats, [
      () => measureLibrary(problem),
      () => measureLibrary(problem, { family }),
    ]);
    checkAgreement(builtIn[0], own[0], family);
    const ratio = medianRatio(own, builtIn);
    expectAtMost(`${workload.name}, user's family / built-in`, ratio, 1.1);
    printRow(workload.name, time(medianTime(builtIn)), time(medianTime(own)), times(ratio));
  }
}
