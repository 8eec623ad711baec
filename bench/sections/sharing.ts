import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fitBatch, glmBatch, moderatedTest, negativeBinomial, sizeFactors } from 'tfjs-glm';
import { everyNth } from '../../examples/pool-flights';
import { readFlightTable } from '../../examples/read-flights';
import { readYeast } from '../../examples/read-yeast';
import { inTurns, medianRatio, medianTime, takeTurn } from '../measure';
import { succeeds } from '../processes';
import { count, inErrors, printHead, printRow, time, times } from '../report';
import { expectAtLeast } from '../targets';
import type { Measurement, Settings } from '../types';

/** A job in which models learn from each other. Its answers are a few numbers, which the peer prints in the same order. */
interface Contest {
  name: string;
  peer: { name: string; method: string; library: string; target: number };
  csv: string;
  run: () => Promise<Omit<Measurement, 'milliseconds'>>;
  /** Puts the difference between the answers in words, and throws if it is too large. */
  compare: (ours: Measurement, theirs: Measurement) => string;
}

async function routes(scale: number): Promise<Contest> {
  const table = everyNth(await readFlightTable(), Math.round(30 / scale));
  const { delay, hour, weekend, origin, destination } = table;
  const names = origin.map((name, row) => `${name}-${destination[row]}`);
  const lines = names.map((route, row) => [Number(delay[row] > 15), hour[row], weekend[row], route].join());
  return {
    name: `pooling ${count(new Set(names).size)} routes, ${count(names.length)} flights`,
    peer: { name: 'lme4, `glmer`', method: 'glmer', library: 'lme4', target: 50 },
    csv: ['late,hour,weekend,route', ...lines].join('\n'),
    async run() {
      const options = { family: 'binomial', by: ['origin', 'destination'], pool: true } as const;
      const { mean, standardErrors, logLikelihood } = (await glmBatch('I(delay > 15) ~ hour + weekend', table, options))
        .prior!;
      return { coefficients: Float64Array.of(logLikelihood, ...mean), standardErrors };
    },
    compare({ coefficients: [ours, ...mean], standardErrors }, { coefficients: [theirs, ...fixed] }) {
      const gap = Math.max(...mean.map((value, j) => Math.abs(value - fixed[j]) / standardErrors![j]));
      if (!(gap < 0.5 && ours > theirs - 0.1))
        throw new Error(`glmer has ${theirs} at ${fixed}; we have ${ours} at ${mean}.`);
      return `mean within ${inErrors(gap)}; log-likelihood ${ours.toFixed(2)} against ${theirs.toFixed(2)}`;
    },
  };
}

function genes(): Contest {
  const { samples, counts } = readYeast();
  const x = samples.map((name) => [1, Number(name.startsWith('Snf2'))]);
  return {
    name: `size factors, θ and tests of ${count(counts.length)} yeast genes`,
    peer: { name: 'edgeR, `glmQLFTest`', method: 'edger', library: 'edgeR', target: 5 },
    csv: [samples, ...counts].join('\n'),
    async run() {
      const data = { x, y: counts, offset: sizeFactors(counts).map(Math.log) };
      const batch = await fitBatch(data, { family: negativeBinomial({ theta: 'common' }) });
      const { adjustedPValues } = await moderatedTest(batch, 'x1');
      return { coefficients: Float64Array.of(batch.theta[0], adjustedPValues.filter((p) => p <= 0.05).length) };
    },
    compare({ coefficients: ours }, { coefficients: theirs }) {
      if (ours.some((value, i) => !(Math.abs(value / theirs[i] - 1) < 0.01)))
        throw new Error(`edgeR has ${theirs}, not ${ours}.`);
      return `θ ${ours[0].toFixed(2)} against ${theirs[0].toFixed(2)}; ${count(ours[1])} discoveries against ${count(theirs[1])}`;
    },
  };
}

function measurePeer({ peer, csv }: Contest): Measurement {
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-bench-'));
  try {
    writeFileSync(join(folder, 'table.csv'), `${csv}\n`);
    const script = fileURLToPath(new URL('../peers/sharing.R', import.meta.url));
    const output = execFileSync('Rscript', [script, peer.method], { cwd: folder, encoding: 'utf8' });
    const [milliseconds, ...answers] = output.trim().split(/\s+/).map(Number);
    return { milliseconds, coefficients: Float64Array.from(answers) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Pooling beside lme4, and a whole analysis of genes beside edgeR. */
export async function sharing({ scale, repeats }: Settings): Promise<void> {
  printHead('Models that learn from each other.', 'job', 'tfjs-glm:', 'peer', 'its time:', 'ratio:', 'answers');
  for (const contest of [genes(), await routes(scale)]) {
    const { name, peer, run, compare } = contest;
    if (!succeeds('Rscript', '-e', `find.package("${peer.library}")`)) {
      printRow(name, '', peer.name, 'not installed', '', '');
      continue;
    }
    const timed = async (): Promise<Measurement> => {
      const started = performance.now();
      return { ...(await run()), milliseconds: performance.now() - started };
    };
    // One turn of glmer takes minutes.
    const turns = peer.method === 'glmer' ? 1 : repeats;
    const [ours, theirs] = await inTurns(turns, [() => takeTurn(timed), () => measurePeer(contest)]);
    const ratio = medianRatio(theirs, ours);
    expectAtLeast(`${name}, ${peer.name} / tfjs-glm`, ratio, peer.target);
    printRow(
      name,
      time(medianTime(ours)),
      peer.name,
      time(medianTime(theirs)),
      times(ratio),
      compare(ours[0], theirs[0]),
    );
  }
}
