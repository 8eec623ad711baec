import { BUILDS, WASM } from '../libraries';
import { raceLibraries } from '../library-process';
import { median, medianTime } from '../measure';
import { count, printHead, printRow, time } from '../report';
import type { Problem, Settings } from '../types';

const READS = 7;

/** The milliseconds of one read of the input on one thread: the built-in search, for a value that is not there. */
function timeRead({ data }: Problem): number {
  const read = (): number => {
    const started = performance.now();
    const isFound = Object.values(data).some((block) => block.data.indexOf(Number.MAX_VALUE) >= 0);
    if (isFound) throw new Error('The search stopped before the end of the input.');
    return performance.now() - started;
  };
  return median(Array.from({ length: READS }, read));
}

/** Each build of the kernel, beside one plain read of the input. */
export async function builds({ workloads, scale, repeats }: Settings): Promise<void> {
  const libraries = [...BUILDS, WASM];
  const caption = 'Each build of the kernel. In brackets, its time over that of one plain read of the input.';
  printHead(caption, 'workload', 'input:', 'one read:', ...libraries.map(({ name }) => `${name}:`));
  for (const { name, create } of workloads) {
    const problem = create(scale);
    const bytes = Object.values(problem.data).reduce((sum, block) => sum + block.data.byteLength, 0);
    const { turns } = await raceLibraries(libraries, problem, repeats);
    const read = timeRead(problem);
    const cells = turns.map(medianTime).map((own) => `${time(own)} (${(own / read).toFixed(1)})`);
    printRow(name, `${count(bytes / 1e6)} MB`, time(read), ...cells);
  }
}
