let counts;

/**
 * Counts the `models` that workers fit from now on, and their `passes` over long ones. A fit whose workers fail to start
 * still succeeds, so their replies are the only evidence. Call it before any worker starts.
 */
export function watchWorkers() {
  if (counts) return counts;
  counts = { models: 0, passes: 0 };
  const count = ({ value }) => {
    counts.models += value?.fits?.status.length ?? 0;
    counts.passes += Number(Array.isArray(value));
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

/** The result of `run` from a time when workers did some of its work. Throws if they never do. */
export async function onSeveralThreads(run) {
  const replies = () => watchWorkers().models + watchWorkers().passes;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const before = replies();
    const result = await run();
    if (replies() > before) return result;
  }
  throw new Error('The job ran on one thread.');
}
