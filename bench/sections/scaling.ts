import { inTurns, measureLibrary, medianRatio, medianTime } from '../measure';
import { manyResponses, stacked } from '../problems';
import { runChild } from '../processes';
import { count, printHead, printRow, time, times } from '../report';
import { expectAtMost } from '../targets';
import type { Problem, Settings } from '../types';

/** Times the problems in turns. `growth` is the time per model over that of the first problem. */
async function timePerModel(problems: Problem[], repeats: number) {
  const turns = await inTurns(
    repeats,
    problems.map((problem) => () => measureLibrary(problem)),
  );
  const sizes = problems.map(({ data }) => data.y.shape[0]);
  return turns.map((own, i) => {
    if (!own[0].standardErrors!.every(Number.isFinite))
      throw new Error(`A fit failed among ${count(sizes[i])} models.`);
    const [total, growth] = [medianTime(own), (medianRatio(own, turns[0]) * sizes[0]) / sizes[i]];
    const microseconds = ((1000 * total) / sizes[i]).toLocaleString('en-US', { maximumSignificantDigits: 3 });
    return { growth, cells: [count(sizes[i]), time(total), `${microseconds} µs`, times(growth)] };
  });
}

const HEADINGS = ['models:', 'time:', 'per model:', 'growth:'];

async function againstModels({ scale, repeats }: Settings): Promise<void> {
  const caption = 'Poisson responses on one 100 × 6 design. Memory is the peak RSS beyond inputs and results.';
  printHead(caption, ...HEADINGS, 'memory:');
  const sizes = [50_000, 150_000, 500_000].map((size) => Math.ceil(size * scale));
  for (const [i, { growth, cells }] of (await timePerModel(sizes.map(manyResponses), repeats)).entries()) {
    const megabytes = runChild<number>('memory.ts', sizes[i]) / 1e6;
    if (i > 0) expectAtMost(`${count(sizes[i])} responses, growth of the time per model`, growth, 1.3);
    expectAtMost(`${count(sizes[i])} responses, memory`, megabytes, 256, 'MB');
    printRow(...cells, `${count(megabytes)} MB`);
  }
}

/** Shapes are [models, n, p]. Larger models come in smaller numbers, so that each row takes a like time. */
async function againstShape(caption: string, shapes: number[][], { scale, repeats }: Settings): Promise<void> {
  printHead(caption, 'n:', 'p:', ...HEADINGS);
  const problems = shapes.map(([models, n, p]) => stacked(Math.ceil(models * scale), n, p));
  for (const [i, { cells }] of (await timePerModel(problems, repeats)).entries()) {
    printRow(...shapes[i].slice(1).map(count), ...cells);
  }
}

/** How time and memory grow with the number of models, and time with n and with p. */
export async function scaling(settings: Settings): Promise<void> {
  await againstModels(settings);
  const byRows = [200, 2000, 20_000, 200_000].map((n) => [800_000 / n, n, 8]);
  await againstShape('Stacked logistic models, against the number of rows.', byRows, settings);
  const byColumns = [5, 10, 20, 50, 100, 200].map((p) => [1600 / p, 2000, p]);
  await againstShape('Stacked logistic models, against the number of columns.', byColumns, settings);
}
