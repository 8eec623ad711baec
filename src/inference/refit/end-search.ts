/** How near the root deviance must come to its target. Boundary fits have fewer digits, and may settle for `LOOSE`. */
const [TIGHT, LOOSE] = [1e-8, 1e-4];
const MOST_TRIALS = 300;

/** A root deviance that has left 0 and changes by less than this over two doublings of the distance has levelled off. */
const LEVEL = 1e-7;
const FARTHEST = 2 ** 30;

/** A value of the coefficient, and its root deviance less the target. */
interface Point {
  at: number;
  excess: number;
}

/** What a refit found: the root deviance, that no valid means exist there, or nothing. */
export type Finding = number | 'outside' | 'failed';

/** Looks for one end of a profile interval: doubles its distance until the target is passed, then closes in. */
export class EndSearch {
  /** The value to refit at next. */
  trial: number;
  /** The answer, once there is one. NaN if the refits cannot settle it. */
  end?: number;

  #inner: Point;
  /** Its `excess` is NaN where the refit gave no deviance. */
  #outer?: Point;
  #isOuterOutside = false;
  #trials = 0;
  #levelTrials = 0;
  #lastPoint: Point;
  #lastMove = Infinity;

  /** `step` is signed: it is the first distance to try from `estimate`. */
  constructor(
    private readonly estimate: number,
    private readonly step: number,
    private readonly target: number,
  ) {
    this.#lastPoint = this.#inner = { at: estimate, excess: -target };
    this.trial = estimate + step;
  }

  /** Takes what the refit at `trial` found, and sets either the next `trial` or the `end`. */
  advance(finding: Finding): void {
    const point = { at: this.trial, excess: typeof finding === 'number' ? finding - this.target : NaN };
    const previous = this.#lastPoint;
    this.#lastPoint = point;
    if (point.excess < 0) this.#inner = point;
    else [this.#outer, this.#isOuterOutside] = [point, finding === 'outside'];

    if (Math.abs(point.excess) <= TIGHT * Math.min(this.target, 1)) this.end = point.at;
    else if (++this.#trials > MOST_TRIALS) this.end = NaN;
    else if (this.#outer) this.#closeIn(this.#outer, point, previous);
    else this.#reachOut(point, previous);
  }

  #reachOut(point: Point, previous: Point): void {
    const distance = point.at - this.estimate;
    const isLevel = point.excess + this.target > 1e-3 && Math.abs(point.excess - previous.excess) < LEVEL;
    this.#levelTrials = isLevel ? this.#levelTrials + 1 : 0;
    const isFar = Math.abs(distance) > FARTHEST * (Math.abs(this.estimate) + Math.abs(this.step));
    if (this.#levelTrials >= 2 || isFar) this.end = Math.sign(this.step) * Infinity;
    else this.trial = this.estimate + 2 * distance;
  }

  #closeIn(outer: Point, point: Point, previous: Point): void {
    const inner = this.#inner;
    const width = Math.abs(outer.at - inner.at);
    const resolution = Number.EPSILON * 4 * Math.abs(inner.at) + 1e-12 * Math.abs(this.step);
    if (width <= resolution) {
      // The interval stops where the valid means do. Any other jump in the profile is a fault of the refits.
      const isRoot = -inner.excess < LOOSE || outer.excess - inner.excess < LOOSE;
      this.end = isRoot || this.#isOuterOutside ? inner.at : NaN;
      return;
    }
    const secant = point.at - (point.excess * (point.at - previous.at)) / (point.excess - previous.excess);
    const isUseful = (secant - inner.at) * (outer.at - secant) > 0 && Math.abs(secant - point.at) < this.#lastMove / 2;
    this.trial = isUseful ? secant : (inner.at + outer.at) / 2;
    this.#lastMove = isUseful ? Math.abs(secant - point.at) : Infinity;
  }
}
