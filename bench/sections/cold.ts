import { median } from '../measure';
import { single } from '../problems';
import { runChild, withFolder, writeFields } from '../processes';
import { printHead, printRow, time } from '../report';
import type { Settings } from '../types';

/** The import, the first call and the second, each in a new process. */
export async function cold({ workloads, scale, repeats }: Settings): Promise<void> {
  printHead('In a new process. The import includes tfjs-core.', 'workload', 'import:', 'first call:', 'second call:');
  for (const { name, create } of [{ name: 'small', create: () => single(200, 8) }, ...workloads]) {
    const problem = create(scale);
    const runs = await withFolder((folder) => {
      writeFields(problem, folder);
      const args = [folder, problem.family, ...Object.keys(problem.data)];
      return Array.from({ length: repeats }, () => runChild<number[]>('cold.mjs', ...args));
    });
    printRow(`${name}: ${problem.description}`, ...runs[0].map((_, i) => time(median(runs.map((run) => run[i])))));
  }
}
