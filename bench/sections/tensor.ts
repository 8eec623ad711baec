import { findTfjsNode, findWebGpu, TFJS_WASM, type Backend } from '../backends';
import { KERNELS, RELEASE, releaseLibrary } from '../libraries';
import { raceLibraries } from '../library-process';
import { medianRatio, medianTime } from '../measure';
import { count, inErrors, printHead, printRow, time, times } from '../report';
import { expectAtLeast } from '../targets';
import type { Library, Settings } from '../types';

/** The share of each workload on which every backend is timed. */
const FRACTION = 0.1;

function onBackend({ name, url }: Library, { module }: Backend, timesOwnCode = false): Library {
  return { name, url, options: { engine: 'tensor' }, backend: module, timesOwnCode };
}

/** The tensor engine on each backend for Node, in turns with simd. */
export async function tensor({ workloads, scale, repeats }: Settings): Promise<void> {
  const backends = [TFJS_WASM, findTfjsNode(), findWebGpu()].filter((backend) => backend !== undefined);
  const headings = ['tensor:', 'simd:', 'tensor / simd:', 'finished by simd:', 'largest difference:'];
  printHead(`The \`tensor\` engine, on ${100 * FRACTION}% of each workload.`, 'workload', 'backend', ...headings);
  for (const backend of backends) {
    for (const { name, create } of workloads) {
      const libraries = [KERNELS[0], onBackend(KERNELS[0], backend)];
      const { turns, difference } = await raceLibraries(libraries, create(FRACTION * scale), repeats);
      const [simd, tensor] = turns;
      const { engines = [] } = tensor[0];
      const left = `${count(engines.filter((engine) => engine === 'simd').length)} of ${count(engines.length)}`;
      const ratio = times(medianRatio(tensor, simd));
      printRow(
        name,
        backend.label,
        time(medianTime(tensor)),
        time(medianTime(simd)),
        ratio,
        left,
        inErrors(difference),
      );
    }
  }
}

/** The tensor engine beside the release's: whole fits on tfjs-node, and on WebGPU the part that no GPU can shorten. */
export async function devices({ workloads, scale, repeats, releaseFolder }: Settings): Promise<void> {
  const contests = [
    { backend: findTfjsNode(), target: 'tfjsNode', what: 'whole fit' },
    { backend: findWebGpu(), target: 'mainThread', what: 'main thread in the library and in garbage collection' },
  ] as const;
  const headings = [`${RELEASE}:`, 'now:', `${RELEASE} / now:`, 'largest difference:'];
  printHead(`The \`tensor\` engine beside release ${RELEASE}.`, 'workload', 'backend', 'time of', ...headings);
  for (const { backend, target, what } of contests) {
    for (const { name, create, overRelease } of workloads) {
      if (!backend || !overRelease?.[target]) continue;
      const builds = [releaseLibrary(releaseFolder), KERNELS[0]];
      const libraries = builds.map((build) => onBackend(build, backend, target === 'mainThread'));
      const { turns, difference } = await raceLibraries(libraries, create(scale), repeats);
      const ratio = medianRatio(turns[0], turns[1]);
      expectAtLeast(`${name} on ${backend.label}, ${what}, ${RELEASE} / now`, ratio, overRelease[target]);
      const cells = [...turns.map((own) => time(medianTime(own))), times(ratio), inErrors(difference)];
      printRow(name, backend.label, what, ...cells);
    }
  }
}
