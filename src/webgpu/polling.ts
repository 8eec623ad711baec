/*
 * While a read-back is pending, Dawn polls its device through `setImmediate`, which takes a whole core and makes a stream of
 * garbage. It looks that function up each time, so one that waits can stand in for it while Dawn's own code runs.
 */

/** A short wait is polled at full speed for this many milliseconds, since a timer takes at least one. */
const EAGER_MS = 0.5;

type Poll = () => void;

const scope = globalThis as unknown as { setImmediate(poll: Poll): unknown };

/** Runs one of Dawn's functions, which run no one else's code, with its next poll paced. */
function withPacedPolls<Result>(call: () => Result, started: number): Result {
  const { setImmediate } = scope;
  scope.setImmediate = (poll) => {
    const schedule = performance.now() - started < EAGER_MS ? setImmediate : setTimeout;
    return schedule(() => withPacedPolls(poll, started));
  };
  try {
    return call();
  } finally {
    scope.setImmediate = setImmediate;
  }
}

/** Has Dawn's buffers wait for their contents without spinning. */
export function pacePolling(buffers: GPUBuffer): void {
  const { mapAsync } = buffers;
  buffers.mapAsync = function (...args) {
    return withPacedPolls(() => mapAsync.apply(this, args), performance.now());
  };
}
