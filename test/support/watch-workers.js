/**
 * Counts the `models` that workers fit from now on, and their `passes` over long ones. A fit whose workers fail to start
 * still succeeds, so their replies are the only evidence.
 */
export function watchWorkers() {
  const counts = { models: 0, passes: 0 };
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
