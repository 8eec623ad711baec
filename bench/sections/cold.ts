import { KERNELS, NATIVE } from '../libraries';
import { withProcesses, type LibraryProcess } from '../library-process';
import { checkAgreement, measureLibrary, median, medianRatio, medianTime } from '../measure';
import { single } from '../problems';
import { withFolder, writeFields } from '../processes';
import { printHead, printRow, time, times } from '../report';
import { expectAtMost } from '../targets';
import type { Measurement, Problem, Settings, Workload } from '../types';

/** Of so many calls in a process, the median of the last three is the warm one. */
const CALLS = 6;

const SMALL: Workload = { name: 'one model, 200 × 8', create: () => single(200, 8), rivals: [] };

async function timeCalls(library: LibraryProcess, problem: Problem) {
  const calls: Measurement[] = [];
  while (calls.length < CALLS) calls.push(await library.fit(problem));
  const warm = { ...calls[CALLS - 1], milliseconds: medianTime(calls.slice(-3)) };
  return { importTime: (await library.imported).milliseconds, calls, warm };
}

/** The import, the first call and later ones, in new processes. */
export async function cold({ workloads, scale, repeats }: Settings): Promise<void> {
  const headings = ['import:', 'first call:', 'second call:', 'warm call:', 'first / warm:'];
  printHead('In a new process. The import includes tfjs-core.', 'workload', 'kernel', ...headings);
  for (const { name, create } of [SMALL, ...workloads]) {
    const problem = create(scale);
    const expected = await measureLibrary(problem);
    await withFolder(async (folder) => {
      writeFields(problem, folder);
      for (const kernel of KERNELS) {
        const runs: Awaited<ReturnType<typeof timeCalls>>[] = [];
        while (runs.length < repeats)
          runs.push(await withProcesses([kernel], problem, folder, ([library]) => timeCalls(library, problem)));
        for (const call of runs.flatMap(({ calls }) => calls)) checkAgreement(expected, call, kernel);
        const [first, second] = [0, 1].map((call) => runs.map(({ calls }) => calls[call]));
        const warm = runs.map((run) => run.warm);
        const ratio = medianRatio(first, warm);
        if (name === 'stacked' && kernel === NATIVE) expectAtMost('stacked, first call / warm call', ratio, 2);
        const durations = [median(runs.map((run) => run.importTime)), ...[first, second, warm].map(medianTime)];
        printRow(name, kernel.name, ...durations.map(time), times(ratio));
      }
    });
  }
}
