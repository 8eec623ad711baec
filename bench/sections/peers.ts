import { checkAgreement, inTurns, measureLibrary, medianRatio, medianTime } from '../measure';
import { TUNINGS } from '../peers/tuning';
import { withFolder } from '../processes';
import { inErrors, printHead, printRow, time, times } from '../report';
import { expectAtLeast } from '../targets';
import type { Peer, Problem, Settings, Tuning } from '../types';

/** The peer tries each tuning. Its fastest try is the first turn, and sets the tuning of the others. */
async function race(problem: Problem, peer: Peer, folder: string, repeats: number) {
  const runPeer = peer.prepare(problem, folder);
  const turns = (count: number, tuning: Tuning) =>
    inTurns(count, [() => measureLibrary(problem), () => runPeer(tuning)]);
  const tries = [];
  for (const tuning of TUNINGS) {
    const [[ours], [theirs]] = await turns(1, tuning);
    tries.push({ tuning, ours, theirs });
  }
  const [best] = tries.sort((a, b) => a.theirs.milliseconds - b.theirs.milliseconds);
  const [ours, theirs] = await turns(repeats - 1, best.tuning);
  return { tuning: best.tuning, ours: [best.ours, ...ours], theirs: [best.theirs, ...theirs] };
}

/** Each workload beside its peers. */
export async function peers({ workloads, peers: chosen, onlyTargets, scale, repeats }: Settings): Promise<void> {
  const caption = "Beside the peers. The ratio is the median, over the turns, of the peer's time over ours.";
  printHead(caption, 'workload', 'tfjs-glm:', 'peer', 'its threads:', 'its time:', 'ratio:', 'largest difference:');
  const missing = new Set<string>();
  for (const workload of workloads) {
    const rivals = workload.rivals.filter(({ peer, target }) => chosen.includes(peer.id) && (target || !onlyTargets));
    if (rivals.length === 0) continue;
    const problem = workload.create(scale);
    const columns = problem.data.x.shape.at(-1)! + (problem.data.scan ? 1 : 0);
    const warm = await measureLibrary(problem);
    for (const { peer, target } of rivals) {
      if (!peer.isInstalled()) {
        const [alone] = await inTurns(repeats, [() => measureLibrary(problem)]);
        printRow(workload.name, `${time(medianTime(alone))}, unchecked`, peer.name, '', 'not installed', '', '');
        missing.add(`To install the peer ${peer.id}: apt-get install ${peer.packages}`);
        continue;
      }
      const { tuning, ours, theirs } = await withFolder((folder) => race(problem, peer, folder, repeats));
      const positions = peer.positions?.(warm.coefficients.length / columns, columns);
      const difference = Math.max(...ours.map((turn, i) => checkAgreement(turn, theirs[i], peer, positions)));
      const ratio = medianRatio(theirs, ours);
      expectAtLeast(`${workload.name}, ${peer.id} / tfjs-glm`, ratio, target);
      const threads = tuning.coreType ? `${tuning.threads}, ${tuning.coreType}` : `${tuning.threads}`;
      const peerCells = [peer.name, threads, time(medianTime(theirs))];
      printRow(workload.name, time(medianTime(ours)), ...peerCells, times(ratio), inErrors(difference));
    }
  }
  for (const advice of missing) console.log(`\n${advice}`);
}
