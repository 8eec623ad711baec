import { fitBatch } from 'tfjs-glm';
import type { Measurement, Peer, Problem } from './types';

/** Peers run at their default tolerance, and R's standard errors use W from before its last step. */
const AGREEMENT = 1e-3;

/** Times the library at its default options, after one call to warm up. */
export async function measureLibrary({ data, family }: Problem, repeats: number): Promise<Measurement> {
  async function fitOnce(): Promise<Omit<Measurement, 'milliseconds'>> {
    const { coefficients, standardErrors } = await fitBatch(data, { family });
    return { coefficients, standardErrors };
  }

  let answers = await fitOnce();
  const milliseconds = [];
  for (let i = 0; i < repeats; i++) {
    const started = performance.now();
    answers = await fitOnce();
    milliseconds.push(performance.now() - started);
  }
  return { milliseconds, ...answers };
}

/** Times the library and a peer turn about, so that a machine whose speed drifts treats both alike. */
export async function measureInTurns(problem: Problem, peer: Peer, turns: number): Promise<[Measurement, Measurement]> {
  const [ours, theirs]: Measurement[][] = [[], []];
  for (let turn = 0; turn < turns; turn++) {
    ours.push(await measureLibrary(problem, 3));
    theirs.push(peer.measure(problem, 1));
  }
  const join = (runs: Measurement[]): Measurement => ({
    ...runs[0],
    milliseconds: runs.flatMap((run) => run.milliseconds),
  });
  return [join(ours), join(theirs)];
}

/** The largest difference between two sets of answers, in standard errors. Throws when they disagree. */
export function checkAgreement(ours: Measurement, theirs: Measurement, peer: string): number {
  let largest = 0;
  for (const field of ['coefficients', 'standardErrors'] as const) {
    for (let i = 0; i < Math.max(ours[field].length, theirs[field].length); i++) {
      const gap = Math.abs(ours[field][i] - theirs[field][i]) / theirs.standardErrors[i];
      if (!(gap <= AGREEMENT))
        throw new Error(`${field}[${i}] is ${ours[field][i]}, but ${peer} has ${theirs[field][i]}.`);
      largest = Math.max(largest, gap);
    }
  }
  return largest;
}

/** The middle value. */
export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The middle time of the repeats. */
export const medianTime = ({ milliseconds }: Measurement): number => median(milliseconds);
