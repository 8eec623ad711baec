// npm run bench -- [workload…] [section…] [--peers r,numpy] [--scale 0.1] [--repeats 3] [--release folder]
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { BUILDS } from './libraries';
import { builds } from './sections/builds';
import { cold } from './sections/cold';
import { custom } from './sections/custom';
import { design } from './sections/design';
import { flights } from './sections/flights';
import { peers } from './sections/peers';
import { release } from './sections/release';
import { rows } from './sections/rows';
import { scaling } from './sections/scaling';
import { sharing } from './sections/sharing';
import { devices, tensor } from './sections/tensor';
import { printVerdicts } from './targets';
import type { Settings } from './types';
import { WORKLOADS } from './workloads';

/** The sections that the name `speed` stands for. */
const SPEED = { peers, release, builds, rows, cold, flights };
const SECTIONS = Object.entries({ ...SPEED, custom, scaling, design, sharing, tensor, devices }).map(([name, run]) => ({
  name,
  run,
}));
const PEERS = [...new Set(WORKLOADS.flatMap(({ rivals }) => rivals.map(({ peer }) => peer.id)))];
const NAMES = [...[...WORKLOADS, ...SECTIONS].map(({ name }) => name), 'speed'];

function exitWithUsage(): never {
  const options = `[--peers ${PEERS.join()}] [--scale 0.1] [--repeats 3] [--release folder]`;
  console.error(`Usage: npm run bench -- [${NAMES.join('|')}]… ${options}`);
  process.exit(2);
}

function readArguments() {
  const text = (fallback: string) => ({ type: 'string', default: fallback }) as const;
  try {
    return parseArgs({
      allowPositionals: true,
      options: { scale: text('1'), repeats: text('3'), peers: text(PEERS.join()), release: { type: 'string' } },
    });
  } catch {
    return exitWithUsage();
  }
}

const { values, positionals: names } = readArguments();
const [scale, repeats, chosenPeers] = [Number(values.scale), Number(values.repeats), values.peers.split(',')];
if (!(scale > 0 && scale < Infinity && Number.isInteger(repeats) && repeats > 0)) exitWithUsage();
if (!names.every((name) => NAMES.includes(name)) || !chosenPeers.every((id) => PEERS.includes(id))) exitWithUsage();

const onlyTargets = names.includes('speed') && !names.includes('peers');
if (names.includes('speed')) names.push(...Object.keys(SPEED));

function named<T extends { name: string }>(items: T[], otherwise: T[]): T[] {
  const chosen = items.filter(({ name }) => names.includes(name));
  return chosen.length > 0 ? chosen : otherwise;
}

const settings: Settings = {
  scale,
  repeats,
  peers: chosenPeers,
  onlyTargets,
  releaseFolder: values.release,
  workloads: named(WORKLOADS, WORKLOADS),
};
const kernel = process.env.TFJS_GLM_INSTRUCTIONS ?? BUILDS[0]?.name ?? 'WebAssembly';
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}, the ${kernel} kernel. Medians of ${repeats} turns.`,
);
for (const { run } of named(SECTIONS, names.length > 0 ? SECTIONS.slice(0, 1) : SECTIONS)) await run(settings);
printVerdicts(scale);
