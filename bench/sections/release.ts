import { KERNELS, NATIVE, RELEASE, releaseLibrary } from '../libraries';
import { raceLibraries } from '../library-process';
import { medianRatio, medianTime } from '../measure';
import { inErrors, printHead, printRow, time, times } from '../report';
import { expectAtLeast } from '../targets';
import type { Settings } from '../types';

/** Each kernel beside the release. */
export async function release({ workloads, scale, repeats, releaseFolder }: Settings): Promise<void> {
  const libraries = [releaseLibrary(releaseFolder), ...KERNELS];
  const headings = KERNELS.flatMap(({ name }) => [`${name}:`, `${RELEASE} / ${name}:`]);
  printHead(`Beside release ${RELEASE}.`, 'workload', `${RELEASE}:`, ...headings, 'largest difference:');
  for (const { name, create, overRelease } of workloads) {
    const { turns, difference } = await raceLibraries(libraries, create(scale), repeats);
    const [before, ...kernels] = turns;
    const cells = KERNELS.flatMap((kernel, i) => {
      const ratio = medianRatio(before, kernels[i]);
      expectAtLeast(
        `${name}, ${RELEASE} / ${kernel.name}`,
        ratio,
        overRelease?.[kernel === NATIVE ? 'native' : 'wasm'],
      );
      return [time(medianTime(kernels[i])), times(ratio)];
    });
    printRow(name, time(medianTime(before)), ...cells, inErrors(difference));
  }
}
