// What float32 can do to a family's formulas, bounded in float64 once for each size of response.
import { evaluate } from '../../expression/evaluate';
import { isInSupport, type Support } from '../../family/family';
import type { RowPrograms } from '../../family/programs';
import type { Traits } from '../../family/traits';
import type { ModelSummary } from '../../solver/requests';
import { memoize } from '../../util/memoize';
import { roundingBound } from './rounding-bound';

/** Rounding is bounded on probe rows whose μ is this multiple of y, since a deviance cancels most near μ = y. */
const CLOSE_FIT = 1 - 2 ** -10;

const single = new Float32Array(1);
const bitsOfSingle = new Uint32Array(single.buffer);

/** A value's sign, exponent and first four significant bits, so that similar models share their probes. */
function coarseCode(value: number): number {
  single[0] = value;
  return bitsOfSingle[0] >>> 20;
}

/** The value that a code stands for. */
function fromCode(code: number): number {
  bitsOfSingle[0] = code << 20;
  return single[0];
}

/** How many codes there are. */
const CODES = 2 ** 12;

/** Past so many combinations of θ, weight and φ, what is known is forgotten. */
const MOST_KEPT = 2 ** 12;

type ProbeRow = Record<'y' | 'theta' | 'weight' | 'dispersion', number>;

/** One formula's error in a row. */
export class ProbeBounds {
  /** By the codes of θ, the weight and φ, and then by that of y. */
  private readonly known = new Map<number, Map<number, number>>();
  private key = -1;
  private byResponse = new Map<number, number>();
  private rest = { theta: NaN, weight: NaN, dispersion: NaN };

  constructor(
    private readonly support: Support,
    private readonly bound: (row: ProbeRow) => number,
  ) {}

  /** The greatest over a model's least, mean and greatest response. */
  of(model: ModelSummary, theta: number, weight: number, dispersion: number): number {
    const key = (coarseCode(theta) * CODES + coarseCode(weight)) * CODES + coarseCode(dispersion);
    if (key !== this.key) this.select(key, [theta, weight, dispersion]);
    return Math.max(this.at(model.lowestY), this.at(model.meanY), this.at(model.highestY));
  }

  private select(key: number, values: number[]): void {
    const [theta, weight, dispersion] = values.map((value) => fromCode(coarseCode(value)));
    if (this.known.size > MOST_KEPT) this.known.clear();
    this.known.set(key, (this.byResponse = this.known.get(key) ?? new Map()));
    [this.key, this.rest] = [key, { theta, weight, dispersion }];
  }

  private at(y: number): number {
    const code = coarseCode(y);
    return this.byResponse.get(code) ?? this.probe(y, code);
  }

  /** The response is made coarse if the family allows it. */
  private probe(y: number, code: number): number {
    if (!isInSupport(this.support, fromCode(code))) return this.bound({ ...this.rest, y });
    const bound = this.bound({ ...this.rest, y: fromCode(code) });
    this.byResponse.set(code, bound);
    return bound;
  }
}

/** The error in the deviance of a well-fitted row. ∞ if any of its terms leaves float32's range. */
function devianceBound({ fisher }: RowPrograms, { link, etaRange }: Traits, probe: ProbeRow): number {
  const row = { ...probe, eta: evaluate(link, { mu: probe.y * CLOSE_FIT }) };
  if (!(row.eta > etaRange[0] && row.eta < etaRange[1])) return 0;
  const others = (['weight', 'score', 'pearson'] as const).map((output) => roundingBound(fisher, output, row));
  return others.includes(Infinity) ? Infinity : roundingBound(fisher, 'deviance', row);
}

/** The bounds for a family's deviance and its saturated log-likelihood. They are kept from fit to fit. */
export const probeBoundsOf = memoize(
  (programs: RowPrograms, traits: Traits) => ({
    deviance: new ProbeBounds(traits.support, (row) => devianceBound(programs, traits, row)),
    saturated: new ProbeBounds(traits.support, (row) => roundingBound(programs.saturated, 'value', row)),
  }),
  new WeakMap(),
);
