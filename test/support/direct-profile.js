// Profile deviances by direct search on the likelihood, with no code from the library. The models are
// η = offset + level[group] + slope·x, so at a given slope each group's level is a search in one dimension.

/** Stands for infinity. Under the cauchit link, a row this far out is within 1e-8 of its limit. */
const FAR = 1e9;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** exp, continued as a line so that it stays finite and convex. */
const exp = (eta) => (eta < 30 ? Math.exp(eta) : Math.exp(30) * (eta - 29));

/** −log Φ(z), by a series in the middle and a continued fraction in the tails. */
function probitLoss(z) {
  const logDensity = -(z * z + Math.log(2 * Math.PI)) / 2;
  if (Math.abs(z) < 4) {
    let sum = z;
    for (let k = 3, term = z; Math.abs(term) > 1e-14; k += 2) sum += term *= (z * z) / k;
    return -Math.log(0.5 + sum * Math.exp(logDensity));
  }
  let fraction = Math.abs(z);
  for (let k = Math.abs(z) < 10 ? 20 : 6; k > 0; k--) fraction = Math.abs(z) + k / fraction;
  return z < 0 ? Math.log(fraction) - logDensity : -Math.log1p(-Math.exp(logDensity) / fraction);
}

/** −log μ and −log(1 − μ) at η, and the range of the valid η. */
const symmetric = (success) => ({ success, failure: (eta) => success(-eta) });
const BINOMIAL = {
  logit: symmetric((eta) => Math.max(-eta, 0) + Math.log1p(Math.exp(-Math.abs(eta)))),
  probit: symmetric(probitLoss),
  cauchit: symmetric((eta) => -Math.log(Math.atan2(1, -eta) / Math.PI)),
  cloglog: { success: (eta) => (eta < -30 ? -eta : -Math.log(-Math.expm1(-exp(eta)))), failure: exp },
  log: { success: (eta) => -eta, failure: (eta) => -Math.log(-Math.expm1(eta)), range: [-Infinity, -1e-13] },
  identity: { success: (eta) => -Math.log(eta), failure: (eta) => -Math.log1p(-eta), range: [1e-13, 1 - 1e-13] },
};

/** −log μ and μ. */
const POISSON = {
  log: { success: (eta) => -eta, failure: exp },
  identity: { success: (eta) => -Math.log(eta), failure: (eta) => eta, range: [1e-13, Infinity] },
  sqrt: { success: (eta) => -2 * Math.log(eta), failure: (eta) => eta * eta, range: [1e-13, Infinity] },
};

/** −2 log-likelihood of a row, up to a constant. Outside the valid η it rises so steeply that no search stays there. */
function rowLoss(family, link) {
  const isBinomial = /binomial/i.test(family);
  const { success, failure, range: [low, high] = [-Infinity, Infinity] } = (isBinomial ? BINOMIAL : POISSON)[link];
  return ({ y, weight }, eta) => {
    const valid = Math.min(Math.max(eta, low), high);
    const rest = isBinomial ? 1 - y : 1;
    return 2 * weight * ((y && y * success(valid)) + (rest && rest * failure(valid))) + 1e17 * Math.abs(eta - valid);
  };
}

/** The least of `f` in a bracket, by golden sections. They are taken in asinh, to serve numbers of every size. */
function goldenSection(f, from, to, steps) {
  let [low, high] = [Math.asinh(from), Math.asinh(to)];
  let [left, right] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
  let [atLeft, atRight] = [f(Math.sinh(left)), f(Math.sinh(right))];
  for (let step = 0; step < steps; step++) {
    // Rounding makes ties far out, where the loss has levelled off. The search then turns towards 0.
    if (atLeft < atRight || (atLeft === atRight && left + right > 0)) {
      [high, right, atRight] = [right, left, atLeft];
      atLeft = f(Math.sinh((left = high - GOLDEN * (high - low))));
    } else {
      [low, left, atLeft] = [left, right, atRight];
      atRight = f(Math.sinh((right = low + GOLDEN * (high - low))));
    }
  }
  return Math.min(atLeft, atRight);
}

/** The least of `f`. A function with several minima needs `knots`: each dip among them is searched. */
function least(f, knots, far) {
  if (!knots) return goldenSection(f, -far, far, 64);
  const sorted = [-far, ...knots, far].sort((a, b) => a - b);
  const points = sorted.filter((point, i) => !(point - sorted[i - 1] < 1e-6));
  const values = points.map(f);
  const dips = values.map((value, i) =>
    value >= values[i - 1] || value > values[i + 1]
      ? value
      : Math.min(value, goldenSection(f, points[i - 1] ?? -far, points[i + 1] ?? far, 40)),
  );
  return Math.min(...dips);
}

const SLOPES = Array.from({ length: 161 }, (_, i) => Math.sinh((i - 80) / 4));

/**
 * Returns `deviance(term, value)`, up to a constant: the least with that term held at that value or, with no arguments,
 * the least of all. `rows` are `{ y, weight, offset, g, x }`. The terms are those of `y ~ x + g`, with 'a' as reference.
 */
export function directDeviance(family, link, rows) {
  const loss = rowLoss(family, link);
  const isConcave = link !== 'cauchit';
  const hasSlope = rows.some(({ x }) => x !== 0);
  return (term, value) => {
    // Holding a contrast ties its group's level to the reference's.
    const isHeld = ({ g }) => term === `g${g}` || (term === '(Intercept)' && g === 'a');
    const groupOf = (row) => (isHeld(row) ? 'a' : row.g);
    const groups = [...new Set(rows.map(groupOf))].map((name) => rows.filter((row) => groupOf(row) === name));
    const leastOfGroup = (group, slope) => {
      const known = group.map((row) => row.offset + slope * row.x + (isHeld(row) ? value : 0));
      const total = (level) => group.reduce((sum, row, i) => sum + loss(row, known[i] + level), 0);
      if (term === '(Intercept)' && group[0].g === 'a') return total(0);
      const knots = isConcave ? undefined : known.flatMap((eta) => [-10, -1, 0, 1, 10].map((near) => near - eta));
      return least(total, knots, 100 * FAR);
    };
    const atSlope = (slope) => groups.reduce((sum, group) => sum + leastOfGroup(group, slope), 0);
    if (term === 'x' || !hasSlope) return atSlope(hasSlope ? value : 0);
    // The other minima are near the slopes that bring a held row level with another row, or to η = 0.
    const meetings = rows
      .filter(isHeld)
      .flatMap((held) => [{ x: 0 }, ...groups[0]].map(({ x }) => value / (x - held.x)).filter(Number.isFinite));
    return least(atSlope, isConcave ? undefined : [...SLOPES, ...meetings], 10 * FAR);
  };
}

/**
 * Describes each end of `intervals` that is wrong. A finite end is right if the deviance has risen by less than `rise`
 * just inside it and by more just outside, and an infinite one if it has risen by less far out.
 */
export function wrongEnds(deviance, intervals, rise) {
  const limit = deviance() + rise;
  return intervals.flatMap(({ term, lower, upper }) =>
    [lower, upper].flatMap((end, side) => {
      const way = side ? 1 : -1;
      const margin = way * Math.min(1e-6 * (1 + Math.abs(end)), 1e-4 * (upper - lower));
      const isRight = Number.isFinite(end)
        ? lower < upper && deviance(term, end - margin) < limit && deviance(term, end + margin) > limit
        : end === way * Infinity && deviance(term, way * 1e5) < limit;
      return isRight ? [] : [`${term} has the ${side ? 'upper' : 'lower'} end ${end}`];
    }),
  );
}
