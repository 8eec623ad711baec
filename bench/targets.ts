// The project's targets are judged apart from the tables, which go into the docs as they are.
import { times } from './report';

const verdicts: { text: string; isMet: boolean }[] = [];

/** Notes whether a ratio reaches its target, if it has one. */
export function expectAtLeast(what: string, ratio: number, target?: number): void {
  if (target) verdicts.push({ text: `${what}: ${times(ratio)}, for at least ${target} ×`, isMet: ratio >= target });
}

/** Notes whether a ratio, or a figure in another `unit`, stays within its target. */
export function expectAtMost(what: string, value: number, target: number, unit = '×'): void {
  verdicts.push({
    text: `${what}: ${value.toFixed(2)} ${unit}, for at most ${target} ${unit}`,
    isMet: value <= target,
  });
}

/** Prints all that was noted. Targets are set for full sizes, so a scaled run is not judged. */
export function printVerdicts(scale: number): void {
  if (verdicts.length > 0) console.log('\nTargets, which are set for two cores with AVX-512 and --scale 1.\n');
  for (const { text, isMet } of verdicts)
    console.log(`- ${scale !== 1 ? 'not judged' : isMet ? 'met' : 'MISSED'}: ${text}`);
}
