/** The responses that a family allows. */
export interface Support {
  lower: number;
  upper: number;
  /** Whether a response may equal a finite bound. */
  includesBounds: boolean;
}

/** Whether `y` is a finite response that the family allows. */
export function isInSupport({ lower, upper, includesBounds }: Support, y: number): boolean {
  return (y > lower && y < upper) || (includesBounds && Number.isFinite(y) && (y === lower || y === upper));
}

/** What formulas are given for an infinite θ. */
export const LARGEST_THETA = 1e18;
