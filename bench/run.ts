// npm run bench -- [workload…] [--scale 0.1] [--repeats 3]
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { timeDesign } from './design';
import { checkAgreement, measureInTurns, measureLibrary, medianTime } from './measure';
import { WORKLOADS } from './workloads';

const { values, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, repeats: { type: 'string', default: '3' } },
});
const [scale, repeats] = [Number(values.scale), Number(values.repeats)];
const known = [...WORKLOADS.map(({ name }) => name), 'design'];
if (!(scale > 0 && Number.isInteger(repeats) && repeats > 0 && names.every((name) => known.includes(name)))) {
  console.error(`Usage: npm run bench -- [${known.join('|')}] [--scale 0.1] [--repeats 3]`);
  process.exit(2);
}

const printRow = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);
const time = (milliseconds: number): string => `${Math.round(milliseconds).toLocaleString('en-US')} ms`;

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}. Median of ${repeats}.\n`);
printRow('workload', 'tfjs-glm', 'peer', "peer's time", 'ratio', 'largest difference');
printRow('---', '--:', '---', '--:', '--:', '--:');

const missing = new Set<string>();
for (const workload of WORKLOADS.filter(({ name }) => names.length === 0 || names.includes(name))) {
  const problem = workload.create(scale);
  const label = `${workload.name}: ${problem.description}`;
  for (const peer of workload.peers) {
    if (!peer.isInstalled()) {
      const alone = medianTime(await measureLibrary(problem, repeats));
      printRow(label, `${time(alone)}, unchecked`, peer.name, 'not installed', '', '');
      missing.add(`To compare with ${peer.name}: ${peer.install}`);
      continue;
    }
    const [ours, theirs] = await measureInTurns(problem, peer, repeats);
    const difference = `${checkAgreement(ours, theirs, peer.name).toExponential(1)} SE`;
    const ratio = `${(medianTime(theirs) / medianTime(ours)).toFixed(1)} ×`;
    printRow(label, time(medianTime(ours)), peer.name, time(medianTime(theirs)), ratio, difference);
  }
}
for (const advice of missing) console.log(`\n${advice}`);

if (names.length === 0 || names.includes('design')) {
  console.log();
  printRow('rows', 'columns to grouped design', 'fit', 'design / fit');
  printRow('--:', '--:', '--:', '--:');
  for (const rows of [3e5, 3e6].map((count) => Math.ceil(count * scale))) {
    const { design, fit } = await timeDesign(rows, repeats);
    printRow(rows.toLocaleString('en-US'), time(design), time(fit), (design / fit).toFixed(2));
  }
}
