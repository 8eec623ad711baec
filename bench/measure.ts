import { binomial, fitBatch, gamma, negativeBinomial, poisson, type Family, type FitOptions } from 'tfjs-glm';
import type { Answers, Measurement, Peer, Problem } from './types';

/** In standard errors. Peers run at their default tolerance, and most take W from before their last step. */
const AGREEMENT = 1e-3;

/** The middle value, or the mean of the two middle ones. */
export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The middle time of some turns. */
export const medianTime = (turns: Measurement[]): number => median(turns.map((turn) => turn.milliseconds));

/** The middle of the ratios within each turn, which a drift in the machine's speed moves less than it moves times. */
export const medianRatio = (above: Measurement[], below: Measurement[]): number =>
  median(above.map((turn, i) => turn.milliseconds / below[i].milliseconds));

/** The rule of every contender: a call of a second or more counts as it is, and a shorter one warms up for three more. */
export async function takeTurn(call: () => Measurement | Promise<Measurement>): Promise<Measurement> {
  const first = await call();
  if (first.milliseconds >= 1000) return first;
  return { ...first, milliseconds: medianTime([await call(), await call(), await call()]) };
}

/** A problem's family, with its link. */
export const familyOf = ({ family, link }: Problem): Family =>
  ({ binomial, gamma, negativeBinomial, poisson })[family]({ link });

/** One turn of the library, from typed arrays to standard errors, by the rule of {@link takeTurn}. */
export function measureLibrary(problem: Problem, options: FitOptions = {}): Promise<Measurement> {
  return takeTurn(async () => {
    const started = performance.now();
    const { coefficients, standardErrors } = await fitBatch(problem.data, { family: familyOf(problem), ...options });
    return { milliseconds: performance.now() - started, coefficients, standardErrors };
  });
}

/** Times contenders turn about, so that a machine whose speed drifts treats all alike. Returns [contender][turn]. */
export async function inTurns<Turn extends Measurement>(
  turns: number,
  contenders: (() => Turn | Promise<Turn>)[],
): Promise<Turn[][]> {
  const results = contenders.map((): Turn[] => []);
  for (let turn = 0; turn < turns; turn++) {
    for (const [i, contender] of contenders.entries()) results[i].push(await contender());
  }
  return results;
}

/** The largest difference between two sets of answers, in our standard errors. Throws when they disagree. */
export function checkAgreement(
  ours: Answers,
  theirs: Answers,
  { name }: Pick<Peer, 'name'>,
  positions: number[] = Array.from(ours.coefficients.keys()),
): number {
  let largest = 0;
  for (const field of ['coefficients', 'standardErrors'] as const) {
    const values = theirs[field];
    if (!values) continue;
    if (values.length !== positions.length) {
      throw new Error(`${name} gave ${values.length} ${field}, not ${positions.length}.`);
    }
    for (const [i, at] of positions.entries()) {
      const gap = Math.abs(ours[field]![at] - values[i]) / ours.standardErrors![at];
      if (!(gap <= AGREEMENT)) throw new Error(`${field}[${at}] is ${ours[field]![at]}, but ${name} has ${values[i]}.`);
      largest = Math.max(largest, gap);
    }
  }
  return largest;
}
