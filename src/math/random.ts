const WORDS = 2 ** 32;
/** Up to this many trials are drawn one by one. */
const FEW_TRIALS = 24;

/** Spreads every bit of a word over all the others, one to one. */
function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** The sfc32 generator. Each replicate has its own, so no draw depends on what was drawn before, or where. */
export class Random {
  readonly #state = new Int32Array(4);

  /** `seed` is any safe integer from 0 up. `stream` tells apart data sets that share a seed. */
  constructor(seed: number, replicate: number, stream = 0) {
    this.#state.set([mix(seed % WORDS), mix(replicate + 0x9e3779b9), mix(stream + 0x7f4a7c15), seed / WORDS + 1]);
    for (let round = 0; round < 20; round++) this.#word();
  }

  #word(): number {
    const state = this.#state;
    const c = state[2];
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + sum;
    return sum >>> 0;
  }

  /** A number strictly between 0 and 1. */
  uniform(): number {
    return (this.#word() + 0.5) / WORDS;
  }

  /** A whole number below `count`, each exactly as likely. */
  below(count: number): number {
    const share = Math.floor(WORDS / count);
    for (;;) {
      const value = Math.floor(this.#word() / share);
      if (value < count) return value;
    }
  }

  /** Puts `values` in a random order, in place. */
  shuffle(values: Int32Array): Int32Array {
    for (let last = values.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const value = values[last];
      values[last] = values[other];
      values[other] = value;
    }
    return values;
  }

  /** Marsaglia and Tsang's method, for a shape of at least 1. */
  #gamma(shape: number): number {
    const d = shape - 1 / 3;
    for (;;) {
      const z = Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
      const root = 1 + z / Math.sqrt(9 * d);
      const v = root * root * root;
      if (v > 0 && Math.log(this.uniform()) < (z * z) / 2 + d * (1 - v + Math.log(v))) return d * v;
    }
  }

  /** A binomial count, in time that grows as log `trials`: the median of the trials' uniforms settles half of them. */
  binomial(trials: number, chance: number): number {
    if (chance >= 1) return trials;
    let successes = 0;
    while (trials > FEW_TRIALS) {
      const rank = Math.ceil(trials / 2);
      const left = this.#gamma(rank);
      const median = left / (left + this.#gamma(trials + 1 - rank));
      if (median < chance) {
        successes += rank;
        trials -= rank;
        chance = (chance - median) / (1 - median);
      } else {
        trials = rank - 1;
        chance /= median;
      }
    }
    for (let trial = 0; trial < trials; trial++) if (this.uniform() < chance) successes++;
    return successes;
  }
}
