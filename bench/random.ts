/** Seeded draws, so that every run fits the same data. */
export function seededRandom(seed: number): { uniform(): number; normal(): number } {
  // Park and Miller's generator, whose products stay exact in float64.
  const MODULUS = 2 ** 31 - 1;
  const uniform = (): number => (seed = (seed * 48271) % MODULUS) / MODULUS;
  const normal = (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}
