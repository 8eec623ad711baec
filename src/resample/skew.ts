/** Running sums of squares and cubes about the mean of each stratum, in units of the largest value so far. */
export class Skew {
  #size = 0;
  #weight = 0;
  #mean = 0;
  /** Of the present stratum. */
  #ownSquares = 0;
  #squares = 0;
  #cubes = 0;

  /** ΣL³/6(ΣL²)^1.5. */
  get acceleration(): number {
    return this.#cubes / (6 * this.#squares ** 1.5);
  }

  beginStratum(): void {
    this.#weight = this.#mean = this.#ownSquares = 0;
  }

  add(value: number, weight: number): void {
    if (Math.abs(value) > this.#size) this.#resize(Math.abs(value));
    const before = this.#weight;
    const gap = value / (this.#size || 1) - this.#mean;
    const shift = (gap * weight) / (this.#weight += weight);
    const squares = gap * shift * before;
    this.#cubes += (squares * gap * (before - weight)) / this.#weight - 3 * shift * this.#ownSquares;
    this.#ownSquares += squares;
    this.#squares += squares;
    this.#mean += shift;
  }

  #resize(size: number): void {
    const ratio = this.#size / size;
    this.#size = size;
    this.#mean *= ratio;
    this.#ownSquares *= ratio ** 2;
    this.#squares *= ratio ** 2;
    this.#cubes *= ratio ** 3;
  }
}
