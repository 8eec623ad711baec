// How long it takes to go from columns to a grouped design, beside the fit that follows.
import { glmBatch } from 'tfjs-glm';
import { median } from './measure';
import { seededRandom } from './random';

const AIRPORTS = 58;

function flights(rows: number) {
  const { uniform } = seededRandom(2);
  const codes = Array.from({ length: AIRPORTS }, (_, i) => `A${i.toString(36).toUpperCase()}X`);
  const airports = (): string[] => Array.from({ length: rows }, () => codes[Math.floor(AIRPORTS * uniform())]);
  const hour = Float64Array.from({ length: rows }, () => Math.floor(24 * uniform()));
  const weekend = hour.map(() => Number(uniform() < 2 / 7));
  const delay = hour.map((value) => value - 20 * Math.log(1 - uniform()) - 25);
  return { hour, weekend, delay, origin: airports(), destination: airports() };
}

/** Median milliseconds before the first report of progress, which comes once the design is built, and after it. */
export async function timeDesign(rows: number, repeats: number): Promise<{ design: number; fit: number }> {
  const table = flights(rows);
  const times = { design: [] as number[], fit: [] as number[] };
  for (let run = 0; run <= repeats; run++) {
    let built: number | undefined;
    const onProgress = (): number => (built ??= performance.now());
    const started = performance.now();
    await glmBatch('I(delay > 15) ~ hour + weekend', table, {
      family: 'binomial',
      by: ['origin', 'destination'],
      onProgress,
    });
    if (run === 0 || built === undefined) continue;
    times.design.push(built - started);
    times.fit.push(performance.now() - built);
  }
  return { design: median(times.design), fit: median(times.fit) };
}
