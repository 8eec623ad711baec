import type { ModelRows } from '../../problem/problem';
import type { EvaluateRequest, Evaluation } from '../../solver/requests';

/**
 * What one model of a scan can take over from the one before, when they differ in the scan column alone. All of it is
 * what computing it again would give, to the bit.
 */
export class Echo {
  private last?: ModelRows;
  /** The answers about the null model, in the order that the solver asks for them. */
  private readonly nullAnswers: (Evaluation | number)[] = [];
  private position = 0;
  /** The last saturated log-likelihood, and its φ. */
  private saturated?: { dispersion: number; value: number };
  /** The pass at a start in which the scan column has no part, whose weights and scores the slab still holds. */
  private opening?: { program: string; beta: number[]; sums: Float64Array };

  /** Starts on a model. `hasSameRows` says that it uses the same rows of the same design as the last. */
  begin(model: ModelRows, hasSameRows: boolean): void {
    const { last } = this;
    const isLike = model.y === last?.y && model.weights === last.weights && model.offset === last.offset;
    this.last = model;
    this.position = 0;
    if (hasSameRows && isLike) return;
    this.nullAnswers.length = 0;
    this.saturated = this.opening = undefined;
  }

  /** The answer to a request about the null model: the last model's, or else from `compute`. */
  aboutNullModel(compute: () => Evaluation | number): Evaluation | number {
    return (this.nullAnswers[this.position++] ??= compute());
  }

  /** The saturated log-likelihood at `dispersion`. */
  saturatedAt(dispersion: number, compute: () => number): number {
    if (this.saturated?.dispersion !== dispersion) this.saturated = { dispersion, value: compute() };
    return this.saturated.value;
  }

  /** The sums of an earlier model's pass at the same η, if there was one. Only their scan column's part is out of date. */
  openingFor({ pass, beta }: EvaluateRequest): Float64Array | undefined {
    const { opening } = this;
    return opening?.program === pass && opening.beta.every((value, j) => value === beta[j]) ? opening.sums : undefined;
  }

  /** Keeps the sums of a pass in which the scan column had no part. */
  keepOpening({ pass, beta }: EvaluateRequest, sums: Float64Array): void {
    this.opening = { program: pass, beta: beta.slice(), sums };
  }
}
