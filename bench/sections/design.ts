// How long it takes to go from a table to a grouped design, beside the fit that follows.
import { glmBatch, type TableInput } from 'tfjs-glm';
import { median } from '../measure';
import { seededRandom } from '../random';
import { count, printHead, printRow, time } from '../report';
import type { Settings } from '../types';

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
async function timeDesign(table: TableInput, repeats: number): Promise<{ design: number; fit: number }> {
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

/** The same table as columns and as an array of row objects. */
export async function design({ scale, repeats }: Settings): Promise<void> {
  printHead('From a table to a design grouped by route.', 'rows:', 'table', 'design:', 'fit:', 'design / fit:');
  for (const rows of [3e5, 3e6].map((size) => Math.ceil(size * scale))) {
    const columns = flights(rows);
    const { hour, weekend, delay, origin, destination } = columns;
    const objects = () =>
      origin.map((_, i) => ({
        hour: hour[i],
        weekend: weekend[i],
        delay: delay[i],
        origin: origin[i],
        destination: destination[i],
      }));
    for (const [form, table] of Object.entries({ columns: () => columns, 'row objects': objects })) {
      const { design, fit } = await timeDesign(table(), repeats);
      printRow(count(rows), form, time(design), time(fit), (design / fit).toFixed(2));
    }
  }
}
