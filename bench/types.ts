import type { FitOptions, LinkName } from 'tfjs-glm';

/** A row-major array. */
export interface Block {
  data: Float64Array;
  shape: number[];
}

/** The input of `fitBatch`, which every peer gets too. */
export interface Problem {
  family: 'binomial' | 'poisson' | 'negativeBinomial' | 'gamma';
  /** Default: the family's usual one. */
  link?: LinkName;
  data: { x: Block; y: Block; weights?: Block; scan?: Block; groups?: Block };
}

/** What a contender found. The arrays are [B, p], unless a peer's `positions` says otherwise. */
export interface Answers {
  coefficients: Float64Array;
  standardErrors?: Float64Array;
}

/** One contender's turn. */
export interface Measurement extends Answers {
  milliseconds: number;
  /** Each model's engine, where one was asked for. */
  engines?: string[];
}

/** A build of this library, and how to run it. */
export interface Library {
  name: string;
  /** Of its entry. */
  url: string;
  options: FitOptions;
  environment?: NodeJS.ProcessEnv;
  /** The module of a tfjs backend to load first, or `webgpu`. */
  backend?: string;
  /** Whether to count only the main thread's time in the library and in garbage collection. */
  timesOwnCode?: boolean;
}

/** How a peer is run. */
export interface Tuning {
  threads: number;
  /** The kernel that OpenBLAS is told to use. Without one it picks its own. */
  coreType?: string;
}

/** Another tool that fits the same models. */
export interface Peer {
  /** Selects it in `--peers`. */
  id: string;
  name: string;
  /** The Debian packages that it needs. */
  packages: string;
  isInstalled(): boolean;
  /** Where its answers lie in our [B, p] arrays, if it gives only some. */
  positions?(models: number, columns: number): number[];
  /** Writes its input, outside the clock, and returns what takes one turn. */
  prepare(problem: Problem, folder: string): (tuning: Tuning) => Measurement | Promise<Measurement>;
}

/** A job, and the peers to time on it. */
export interface Workload {
  name: string;
  /** `scale` multiplies the size of the job. */
  create(scale: number): Problem;
  /** `target` is how many times faster than the peer we aim to be. */
  rivals: { peer: Peer; target?: number }[];
  /** How many times faster than the release we aim to be, on each kernel, on tfjs-node, and in main-thread time on WebGPU. */
  overRelease?: { native?: number; wasm?: number; tfjsNode?: number; mainThread?: number };
}

/** What the command line chose. */
export interface Settings {
  scale: number;
  repeats: number;
  workloads: Workload[];
  peers: string[];
  /** Leaves out the peers that have no target. */
  onlyTargets: boolean;
  /** A built checkout of the release, if the user has one. */
  releaseFolder?: string;
}
