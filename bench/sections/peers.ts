import { availableParallelism } from 'node:os';
import { checkAgreement, inTurns, measureLibrary, medianRatio, medianTime } from '../measure';
import { withFolder } from '../processes';
import { printHead, printRow, time, times, verdict } from '../report';
import type { Peer, Problem, Settings } from '../types';

/** The peer tries one thread and all cores. Its faster try is the first turn, and sets the threads of the others. */
async function race(problem: Problem, peer: Peer, folder: string, repeats: number) {
  const runPeer = peer.prepare(problem, folder);
  const turns = (count: number, threads: number) =>
    inTurns(count, [() => measureLibrary(problem), () => runPeer(threads)]);
  const tries = [];
  for (const threads of new Set([1, availableParallelism()])) {
    const [[ours], [theirs]] = await turns(1, threads);
    tries.push({ threads, ours, theirs });
  }
  const [best] = tries.sort((a, b) => a.theirs.milliseconds - b.theirs.milliseconds);
  const [ours, theirs] = await turns(repeats - 1, best.threads);
  return { threads: best.threads, ours: [best.ours, ...ours], theirs: [best.theirs, ...theirs] };
}

/** Each workload beside its peers. */
export async function peers({ workloads, peers: chosen, scale, repeats }: Settings): Promise<void> {
  const caption = "Beside the peers. The ratio is the median, over the turns, of the peer's time over ours.";
  printHead(
    caption,
    'workload',
    'tfjs-glm:',
    'peer',
    'its threads:',
    'its time:',
    'ratio:',
    'target',
    'largest difference:',
  );
  const missing = new Set<string>();
  for (const workload of workloads) {
    const rivals = workload.rivals.filter(({ peer }) => chosen.includes(peer.id));
    if (rivals.length === 0) continue;
    const problem = workload.create(scale);
    const label = `${workload.name}: ${problem.description}`;
    const columns = problem.data.x.shape.at(-1)! + (problem.data.scan ? 1 : 0);
    const warm = await measureLibrary(problem);
    for (const { peer, target } of rivals) {
      if (!peer.isInstalled()) {
        const [alone] = await inTurns(repeats, [() => measureLibrary(problem)]);
        printRow(label, `${time(medianTime(alone))}, unchecked`, peer.name, '', 'not installed', '', '', '');
        missing.add(`To install the peer ${peer.id}: apt-get install ${peer.packages}`);
        continue;
      }
      const { threads, ours, theirs } = await withFolder((folder) => race(problem, peer, folder, repeats));
      const positions = peer.positions?.(warm.coefficients.length / columns, columns);
      const difference = Math.max(...ours.map((turn, i) => checkAgreement(turn, theirs[i], peer, positions)));
      const ratio = medianRatio(theirs, ours);
      const goal = target ? verdict(`${target} ×`, ratio >= target, scale) : 'none';
      const peerCells = [peer.name, `${threads}`, time(medianTime(theirs))];
      printRow(label, time(medianTime(ours)), ...peerCells, times(ratio), goal, `${difference.toExponential(1)} SE`);
    }
  }
  for (const advice of missing) console.log(`\n${advice}`);
}
