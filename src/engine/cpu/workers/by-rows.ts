import { lambdaOf, modelRows, sliceRows, startOf, type ModelRows } from '../../../problem/problem';
import type { ModelFit } from '../../../problem/fits';
import { unlessAborted } from '../../../util/scheduler';
import { fitModel } from '../../../solver/fit-model';
import { pilotStart } from '../pilot';
import type { Sweep } from '../shards';
import { addSums, sumsLength } from '../sums';
import type { Unfit } from '../tally';
import type { Helper } from './client';
import { packRows } from './chunk';
import type { Shift } from './context';

/** A long model's shards are summed in up to this many spans, whose sums take no more than these bytes. */
const MOST_SPANS = 64;
const MOST_SUM_BYTES = 2 ** 25;

/** A worker is sent no more shards than this ahead of what it has loaded. */
const SHARDS_IN_HAND = 4;

/** A run of spans that one thread holds. `bounds` are the spans' first shards, and the end of the last. */
interface Share {
  helper?: Helper;
  bounds: number[];
}

/**
 * Divides `count` shards among the threads, the main one last. The spans depend on the model's size alone and are added in
 * order, so the sums are the same to the bit however they are divided.
 */
function divide({ machine, crew }: Shift, count: number): Share[] {
  const mostSpans = Math.min(
    MOST_SPANS,
    Math.max(2, Math.floor(MOST_SUM_BYTES / 8 / sumsLength(machine.plan.columns))),
  );
  const spans = Math.min(count, mostSpans);
  let bounds = Array.from({ length: spans + 1 }, (_, span) => Math.floor((span * count) / spans));
  const shares: Share[] = [];
  crew.ready.forEach((helper, i) => {
    // A worker takes only what it can keep. The main thread can read the caller's arrays again.
    let taken = Math.floor((bounds.length - 1) / (crew.ready.length + 1 - i));
    while (bounds[taken] - bounds[0] > machine.shards.capacity) taken--;
    if (taken > 0) shares.push({ helper, bounds: bounds.slice(0, taken + 1) });
    bounds = bounds.slice(taken);
  });
  return [...shares, { bounds }];
}

/** Loads each thread's shards, and tallies them in order. */
async function loadShares({ job, machine, scheduler }: Shift, model: ModelRows, shares: Share[]): Promise<void> {
  const { shards, tally } = machine;
  const { shardRows } = shards.loader;
  const notes: Promise<Float64Array>[] = [];
  const longest = Math.max(...shares.map(({ bounds }) => bounds[bounds.length - 1] - bounds[0]));
  shards.clear();
  for (let turn = 0; turn < longest; turn++) {
    for (const { helper, bounds } of shares) {
      const shard = bounds[0] + turn;
      if (shard >= bounds[bounds.length - 1]) continue;
      const rows = sliceRows(model, shard * shardRows, (shard + 1) * shardRows);
      if (helper) {
        if (turn >= SHARDS_IN_HAND) await unlessAborted(notes[shard - SHARDS_IN_HAND], job.signal);
        const packed = packRows(rows, helper.spares.pop());
        const answer = helper.call('addShard', [packed, turn === 0], [packed.buffer]);
        const noted = (notes[shard] = answer.then(({ notes, buffer }) => (helper.spares.push(buffer), notes)));
        // If the worker fails, the first of these to be awaited says so.
        noted.catch(() => {});
      } else {
        shards.add(rows);
        notes[shard] = Promise.resolve(shards.notes());
      }
      if (scheduler.isDue) await scheduler.yield();
    }
  }
  tally.reset();
  for (const noted of await unlessAborted(Promise.all(notes), job.signal)) tally.add(noted, 0);
}

/** One pass over the whole model, on every thread at once. */
async function sweepShares({ job, machine, scheduler }: Shift, shares: Share[], sweep: Sweep): Promise<Float64Array> {
  const local = ({ bounds }: Share): number[] => bounds.map((shard) => shard - bounds[0]);
  const away = shares.flatMap((share) => share.helper?.call('sweep', [sweep, local(share)]) ?? []);
  const bounds = local(shares[shares.length - 1]);
  const own: Float64Array[] = [];
  for (let span = 1; span < bounds.length; span++) {
    for (let shard = bounds[span - 1]; shard < bounds[span]; shard++) {
      machine.shards.pass(sweep, machine.shards.sums, shard, shard + 1, shard > bounds[span - 1]);
      if (scheduler.isDue) await scheduler.yield();
    }
    own.push(machine.shards.copySums(sweep));
  }
  const [total, ...others] = [...(await unlessAborted(Promise.all(away), job.signal)).flat(), ...own];
  for (const part of others) addSums(total, part);
  return total;
}

/** Fits one long model with its rows divided among the threads. Returns nothing if it needs more than routine care. */
export async function fitByRows(shift: Shift, model: number): Promise<ModelFit | Unfit | undefined> {
  const { job, machine } = shift;
  const { config } = machine.plan;
  const rows = modelRows(job.problem, model);
  const start = startOf(job.problem, model) ?? (job.problem.lambda ? undefined : pilotStart(machine, rows));
  const shares = divide(shift, Math.ceil(rows.rows / machine.shards.loader.shardRows));
  await loadShares(shift, rows, shares);
  const summary = machine.tally.summarise(rows, config.traits.support, false);
  if (typeof summary === 'string') return summary;
  for (const { helper } of shares) void helper?.call('prepare', [summary, machine.tally.hasSmallCounts]);
  machine.prepare(summary);

  const coroutine = fitModel(config, summary, start, lambdaOf(job.problem, model));
  let turn = coroutine.next();
  while (!turn.done) {
    const sums = await sweepShares(shift, shares, machine.sweepFor(turn.value, 0));
    turn = coroutine.next(machine.answerFrom(turn.value, sums));
  }
  return turn.value;
}
