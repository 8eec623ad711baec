/*
 * The incomplete gamma and beta functions, with relative accuracy in the tails. They are written out because the
 * packages that have them weigh a quarter of the bundle, and take some 200 others into an install.
 */

const MOST_TERMS = 1e6;

/** The series of log x! − (x·log x − x) − ½·log 2πx, in powers of 1/x², over x. */
export const STIRLING_SERIES = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360];

/** log x! − (x·log x − x). Working with this keeps the large terms of a density from ever being subtracted. */
function stirlingRemainder(x: number): number {
  if (x < 15) return stirlingRemainder(x + 1) + x * Math.log1p(1 / x) - 1;
  const u = 1 / (x * x);
  let series = 0;
  for (let k = STIRLING_SERIES.length - 1; k >= 0; k--) series = series * u + STIRLING_SERIES[k];
  return 0.5 * Math.log(2 * Math.PI * x) + series / x;
}

/** log(value/centre), where `gap` is value − centre without rounding. */
function logRatio(value: number, centre: number, gap: number): number {
  return Math.abs(gap) < centre / 2 ? Math.log1p(gap / centre) : Math.log(value / centre);
}

/** first + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method. */
function continuedFraction(first: number, above: (m: number) => number, below: (m: number) => number): number {
  let [value, forward, backward] = [first, first, 0];
  for (let m = 1; m < MOST_TERMS; m++) {
    const a = above(m);
    const b = below(m);
    backward = 1 / (b + a * backward);
    forward = b + a / forward;
    value *= forward * backward;
    if (!(Math.abs(forward * backward - 1) > 2 * Number.EPSILON)) break;
  }
  return value;
}

/** Q(a, x): the share of a gamma distribution of shape a that lies above x. */
export function upperGamma(a: number, x: number): number {
  if (x <= 0 || x === Infinity) return x <= 0 ? 1 : 0;
  // xᵃe⁻ˣ/a!
  const density = Math.exp(a * logRatio(x, a, x - a) - (x - a) - stirlingRemainder(a));
  if (x > a + 1) {
    const below = (m: number): number => x - a + 1 + 2 * m;
    return (a * density) / continuedFraction(below(0), (m) => m * (a - m), below);
  }
  let sum = 1;
  for (let m = 1, term = 1; term > Number.EPSILON * sum; m++) sum += term *= x / (a + m);
  return 1 - density * sum;
}

/** The last shapes, in order, and their normaliser. The tests of a batch mostly share their degrees of freedom. */
const last = { least: NaN, most: NaN, normaliser: NaN };

function logNormaliser(a: number, b: number): number {
  if (Math.min(a, b) === last.least && Math.max(a, b) === last.most) return last.normaliser;
  [last.least, last.most] = [Math.min(a, b), Math.max(a, b)];
  const remainders = stirlingRemainder(a + b) - stirlingRemainder(last.least) - stirlingRemainder(last.most);
  return (last.normaliser = remainders + Math.log((a * b) / (a + b)));
}

/** Iₓ(a, b), given both x and y = 1 − x so that neither is rounded to 1. The fraction is DiDonato and Morris's. */
export function lowerBeta(a: number, b: number, x: number, y: number): number {
  if (x <= 0 || y <= 0) return x <= 0 ? 0 : 1;
  const gap = b * x - a * y;
  if (gap > 0) return 1 - lowerBeta(b, a, y, x);
  const logPowers = a * logRatio(x * (a + b), a, gap) + b * logRatio(y * (a + b), b, -gap);
  const fraction = continuedFraction(
    (a * (1 - gap)) / (a + 1),
    (m) => ((a + m - 1) * (a + b + m - 1) * m * (b - m) * x * x) / (a + 2 * m - 1) ** 2,
    (m) => m + (m * (b - m) * x) / (a + 2 * m - 1) + ((a + m) * (1 - gap + m * (1 + y))) / (a + 2 * m + 1),
  );
  return Math.exp(logPowers + logNormaliser(a, b) - Math.log(fraction));
}

/** Below this, the polygamma functions step up by their recurrence before they use their series. */
const LEAST_FOR_SERIES = 12;

/** ψ(x), the slope of log Γ. */
export function digamma(x: number): number {
  if (x < LEAST_FOR_SERIES) return digamma(x + 1) - 1 / x;
  return STIRLING_SERIES.reduce((sum, term, k) => sum - ((2 * k + 1) * term) / x ** (2 * k + 2), Math.log(x) - 0.5 / x);
}

/** ψ′(x): the variance of the logarithm of a gamma variable of shape x. */
export function trigamma(x: number): number {
  if (x < LEAST_FOR_SERIES) return trigamma(x + 1) + 1 / (x * x);
  const first = 1 / x + 0.5 / (x * x);
  return STIRLING_SERIES.reduce((sum, term, k) => sum + ((2 * k + 1) * (2 * k + 2) * term) / x ** (2 * k + 3), first);
}

/** The x at which ψ′ has a positive `value`. It lies between the roots of 1/x and of 1/x + 1/x². */
export function inverseTrigamma(value: number): number {
  let [low, high] = [1 / value, (1 + Math.sqrt(1 + 4 * value)) / (2 * value)];
  for (let middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    if (trigamma(middle) > value) low = middle;
    else high = middle;
  }
  return high;
}
