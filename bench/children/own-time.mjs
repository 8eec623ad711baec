import { Session } from 'node:inspector/promises';

const SAMPLING_MICROSECONDS = 1000;

/** The milliseconds of a profile in the files under `folder`, in the built-ins that they call, and in garbage collection. */
function timeIn({ nodes, samples, timeDeltas }, folder) {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const counted = new Set();
  const visit = ({ id, callFrame: { url, functionName }, children = [] }, isCalledByLibrary) => {
    const isOwn = url ? url.startsWith(folder) : isCalledByLibrary;
    if (isOwn || functionName === '(garbage collector)') counted.add(id);
    for (const child of children) visit(byId.get(child), isOwn);
  };
  visit(nodes[0], false);
  return samples.reduce((sum, id, i) => sum + (counted.has(id) ? timeDeltas[i] : 0), 0) / 1000;
}

/** Runs `work` under the sampling profiler. Returns its result, and the main thread's time in the library at `url`. */
export async function withOwnTime(url, work) {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: SAMPLING_MICROSECONDS });
  await session.post('Profiler.start');
  const result = await work();
  const { profile } = await session.post('Profiler.stop');
  session.disconnect();
  return { ...result, milliseconds: timeIn(profile, new URL('.', url).href) };
}
