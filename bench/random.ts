/** Seeded draws, so that every run fits the same data. */
export function seededRandom(seed: number) {
  // Park and Miller's generator, whose products stay exact in float64.
  const MODULUS = 2 ** 31 - 1;
  const uniform = (): number => (seed = (seed * 48271) % MODULUS) / MODULUS;
  const normal = (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const bernoulli = (probability: number): number => Number(uniform() < probability);

  /** By inversion, in parts small enough that exp(−mean) does not underflow. */
  function poisson(mean: number): number {
    if (mean > 500) return poisson(mean / 2) + poisson(mean / 2);
    let [count, mass] = [0, Math.exp(-mean)];
    for (let rest = uniform() - mass; rest > 0 && mass > 0; rest -= mass) mass *= mean / ++count;
    return count;
  }

  /** Of mean 1 and a shape of 1 or more, by Marsaglia and Tsang's method. */
  function gamma(shape: number): number {
    const d = shape - 1 / 3;
    for (;;) {
      const z = normal();
      const v = (1 + z / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && Math.log(uniform()) < z ** 2 / 2 + d * (1 - v + Math.log(v))) return (d * v) / shape;
    }
  }
  return { uniform, normal, bernoulli, poisson, gamma };
}

/** A source of seeded draws. */
export type Random = ReturnType<typeof seededRandom>;
