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
  return { uniform, normal, bernoulli, poisson };
}

/** A source of seeded draws. */
export type Random = ReturnType<typeof seededRandom>;
