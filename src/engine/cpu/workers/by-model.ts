import { rowCount } from '../../../problem/problem';
import { copyFits, storeFit } from '../../../problem/fits';
import { unlessAborted } from '../../../util/scheduler';
import { estimatedMs } from '../cost';
import { fitRows } from '../fit-rows';
import type { Helper } from './client';
import { pack, sharedFields } from './chunk';
import type { Shift } from './context';

/** The work in a parcel, in milliseconds: enough to be worth a message, and less as the end nears. */
const PARCEL_MS = { least: 0.3, most: 5 };

/** A worker has this many parcels at a time, so that it never waits for the main thread to end its turn. */
const PARCELS_IN_HAND = 3;

/**
 * Fits the listed models, each whole on one thread. With `awayOnly`, the main thread takes none unless it is alone:
 * that is for models so long that they would hold up its event loop.
 */
export async function fitByModel(
  { job, fits, machine, crew, scheduler }: Shift,
  models: Int32Array,
  awayOnly = false,
): Promise<void> {
  const { problem, signal } = job;
  const costOf = (i: number): number => estimatedMs(rowCount(problem, models[i]), problem.columns);
  const briefed = new Set<Helper>();
  const away = new Set<Promise<void>>();
  let failed: Promise<void> | undefined;
  let next = 0;
  let costLeft = 0;
  for (let i = 0; i < models.length; i++) costLeft += costOf(i);

  function send(helper: Helper): void {
    if (!briefed.has(helper)) void helper.call('share', [sharedFields(problem)]);
    briefed.add(helper);
    const share = costLeft / (2 * PARCELS_IN_HAND * (crew.ready.length + 1));
    const first = next;
    for (
      const until = costLeft - Math.min(Math.max(share, PARCEL_MS.least), PARCEL_MS.most);
      next < models.length && costLeft > until;
    ) {
      costLeft -= costOf(next++);
    }
    const chosen = models.subarray(first, next);
    const parcel = pack(problem, chosen, helper.spares.pop());
    const delivery = helper.call('fit', [parcel], [parcel.buffer]).then((answer) => {
      helper.spares.push(answer.buffer);
      copyFits(fits, chosen, answer.fits);
      job.advance(chosen.length);
      away.delete(delivery);
    });
    delivery.catch(() => void (failed ??= delivery));
    away.add(delivery);
  }

  while (next < models.length) {
    for (const helper of crew.ready) {
      if (helper.failure) throw helper.failure;
      while (next < models.length && helper.load < (awayOnly ? 1 : PARCELS_IN_HAND)) send(helper);
    }
    if (awayOnly && away.size > 0) await unlessAborted(Promise.race(away), signal);
    else if (next < models.length) {
      const first = next;
      do {
        // Reading the clock costs too much to do for each small model.
        for (const until = costLeft - PARCEL_MS.least; next < models.length && costLeft > until;) {
          storeFit(fits, models[next], 'simd', fitRows(machine, problem, models[next]));
          costLeft -= costOf(next++);
        }
      } while (next < models.length && !scheduler.isDue);
      job.advance(next - first);
      if (next < models.length) await scheduler.yield();
    }
    await failed;
  }
  await unlessAborted(Promise.all(away), signal);
}
