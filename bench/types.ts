/** A row-major array. */
export interface Block {
  data: Float64Array;
  shape: number[];
}

/** The input of `fitBatch`, which every peer gets too. */
export interface Problem {
  family: 'binomial' | 'poisson';
  data: { x: Block; y: Block };
}

/** One contender's result. The arrays are [B, p]. */
export interface Measurement {
  /** The time of each repeat, from arrays in memory to standard errors. */
  milliseconds: number[];
  coefficients: Float64Array;
  standardErrors: Float64Array;
}

/** Another tool that fits the same models. */
export interface Peer {
  name: string;
  /** The command that installs it. */
  install: string;
  isInstalled(): boolean;
  measure(problem: Problem, repeats: number): Measurement;
}

/** A job, and the peers to time on it. */
export interface Workload {
  name: string;
  /** `scale` multiplies the size of the job. */
  create(scale: number): Problem & { description: string };
  peers: Peer[];
}
