import { ARGUMENT, SETTING } from '../../src/engine/cpu/interface';

let counts;

/** The addon's threads end with each call, so the calls that ask for several are counted. */
function watchAddon({ process }) {
  const dlopen = process?.dlopen;
  if (!dlopen) return;
  process.dlopen = (module, ...rest) => {
    dlopen.call(process, module, ...rest);
    const { builds, run } = module.exports;
    if (!builds) return;
    const watchedRun = (build, task, ...arrays) => {
      counts.threadedCalls += Number(arrays[ARGUMENT.settings][SETTING.threads] > 1);
      return run(build, task, ...arrays);
    };
    module.exports = { ...module.exports, run: watchedRun };
  };
}

/**
 * Counts the `models` that workers fit from now on, their `passes` over long ones, and the native kernel's
 * `threadedCalls`. A fit whose workers fail to start still succeeds, so their replies are the only evidence. Call it before
 * the first fit.
 */
export function watchWorkers() {
  if (counts) return counts;
  counts = { models: 0, passes: 0, threadedCalls: 0 };
  watchAddon(globalThis);
  const count = ({ value }) => {
    counts.models += value?.fits?.status.length ?? 0;
    counts.passes += Number(value?.sums !== undefined);
  };
  const owner = globalThis.process?.getBuiltinModule?.('worker_threads') ?? globalThis;
  owner.Worker = class extends owner.Worker {
    constructor(...args) {
      super(...args);
      if (this.on) this.on('message', count);
      else this.addEventListener('message', ({ data }) => count(data));
    }
  };
  return counts;
}

/** A worker joins a job only once it has started, so on a busy machine the first few jobs may end without it. */
const MOST_TRIES = 30;

/** The result of `run` from a time when other threads did some of its work. Throws if they never do. */
export async function onSeveralThreads(run) {
  const replies = () => Object.values(watchWorkers()).reduce((total, count) => total + count);
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const before = replies();
    const result = await run();
    if (replies() > before) return result;
  }
  throw new Error('The job ran on one thread.');
}
