/** A row-major array. */
export interface Block {
  data: Float64Array;
  shape: number[];
}

/** The input of `fitBatch`, which every peer gets too. */
export interface Problem {
  description: string;
  family: 'binomial' | 'poisson' | 'negativeBinomial';
  data: { x: Block; y: Block; weights?: Block; scan?: Block };
}

/** What a contender found. The arrays are [B, p], unless a peer's `positions` says otherwise. */
export interface Answers {
  coefficients: Float64Array;
  standardErrors?: Float64Array;
}

/** One contender's turn. */
export interface Measurement extends Answers {
  milliseconds: number;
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
  prepare(problem: Problem, folder: string): (threads: number) => Measurement;
}

/** A job, and the peers to time on it. */
export interface Workload {
  name: string;
  /** `scale` multiplies the size of the job. */
  create(scale: number): Problem;
  /** `target` is how many times faster than the peer we aim to be. */
  rivals: { peer: Peer; target?: number }[];
}

/** What the command line chose. */
export interface Settings {
  scale: number;
  repeats: number;
  workloads: Workload[];
  peers: string[];
}
