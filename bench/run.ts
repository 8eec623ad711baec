// npm run bench -- [workload…] [section…] [--peers r,numpy] [--scale 0.1] [--repeats 3]
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { cold } from './sections/cold';
import { custom } from './sections/custom';
import { design } from './sections/design';
import { peers } from './sections/peers';
import { scaling } from './sections/scaling';
import { tensor } from './sections/tensor';
import type { Settings } from './types';
import { WORKLOADS } from './workloads';

const SECTIONS = Object.entries({ peers, tensor, cold, custom, scaling, design }).map(([name, run]) => ({ name, run }));
const PEERS = [...new Set(WORKLOADS.flatMap(({ rivals }) => rivals.map(({ peer }) => peer.id)))];
const NAMES = [...WORKLOADS, ...SECTIONS].map(({ name }) => name);

function exitWithUsage(): never {
  console.error(`Usage: npm run bench -- [${NAMES.join('|')}]… [--peers ${PEERS.join()}] [--scale 0.1] [--repeats 3]`);
  process.exit(2);
}

function readArguments() {
  const text = (fallback: string) => ({ type: 'string', default: fallback }) as const;
  try {
    return parseArgs({
      allowPositionals: true,
      options: { scale: text('1'), repeats: text('3'), peers: text(PEERS.join()) },
    });
  } catch {
    return exitWithUsage();
  }
}

const { values, positionals: names } = readArguments();
const [scale, repeats, chosenPeers] = [Number(values.scale), Number(values.repeats), values.peers.split(',')];
if (!(scale > 0 && scale < Infinity && Number.isInteger(repeats) && repeats > 0)) exitWithUsage();
if (!names.every((name) => NAMES.includes(name)) || !chosenPeers.every((id) => PEERS.includes(id))) exitWithUsage();

function named<T extends { name: string }>(items: T[], otherwise: T[]): T[] {
  const chosen = items.filter(({ name }) => names.includes(name));
  return chosen.length > 0 ? chosen : otherwise;
}

const settings: Settings = { scale, repeats, peers: chosenPeers, workloads: named(WORKLOADS, WORKLOADS) };
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}. Medians of ${repeats} turns.`,
);
for (const { run } of named(SECTIONS, names.length > 0 ? SECTIONS.slice(0, 1) : SECTIONS)) await run(settings);
