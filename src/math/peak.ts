/** The top of a function of one number. */
export interface Peak {
  at: number;
  height: number;
  /** The second derivative there. NaN at an end of the range. */
  curvature: number;
  /** The third derivative over the second, roughly, where the search has seen enough to tell. */
  skew?: number;
}

type Point = Pick<Peak, 'at' | 'height'>;

const MOST_STEPS = 60;

/** A refinement adds at most so many points to its first two, within this distance of them. */
const [MOST_MOVES, MOST_DISTANCE] = [4, 1];

/** How far from a peak its skew is trusted. */
const SKEW_REACH = 0.25;

/** The parabola through three points. */
function vertexOf([a, b, c]: Point[]): Pick<Peak, 'at' | 'curvature'> {
  const [left, right] = [(b.height - a.height) / (b.at - a.at), (c.height - b.height) / (c.at - b.at)];
  const curvature = (2 * (right - left)) / (c.at - a.at);
  return { at: (a.at + b.at) / 2 - left / curvature, curvature };
}

/** The third derivative of the cubic through three points and the `other`. */
function thirdDerivative([a, b, c]: Point[], other: Point): number {
  return (3 * (vertexOf([b, c, other]).curvature - vertexOf([a, b, c]).curvature)) / (other.at - a.at);
}

/**
 * Finds the one peak of a smooth function within a range, by parabolas. The last is through points `spacing` apart, so
 * that noise in the heights moves the answer little.
 */
export async function findPeak(
  heightAt: (at: number) => Promise<number>,
  start: number,
  [lowest, highest]: [number, number],
  spacing: number,
): Promise<Peak> {
  const points: Point[] = [];
  const visit = async (at: number): Promise<Point> => {
    const point = { at, height: await heightAt(at) };
    points.push(point);
    return point;
  };
  await visit(start);
  let best = await visit(start + 1);
  if (Number.isNaN(best.height)) return { ...best, curvature: NaN };
  for (let step = 0; step < MOST_STEPS; step++) {
    points.sort((a, b) => a.at - b.at);
    best = points.reduce((top, point) => (point.height > top.height ? point : top));
    const [before, after] = [-1, 1].map((side) => points[points.indexOf(best) + side] as Point | undefined);
    if (!before || !after) {
      if (best.at <= lowest || best.at >= highest) return { ...best, curvature: NaN };
      await visit(Math.min(Math.max(best.at + 1.5 * (best.at - (before ?? after)!.at), lowest), highest));
      continue;
    }
    const highestThree = [...points].sort((a, b) => b.height - a.height).slice(0, 3);
    const { at } = vertexOf(highestThree);
    if (Math.abs(at - best.at) < spacing / 2 || after.at - before.at < spacing) break;
    const isInside = at > before.at + spacing / 4 && at < after.at - spacing / 4;
    await visit(isInside ? at : (best.at + (best.at - before.at > after.at - best.at ? before : after).at) / 2);
  }
  const [below, above] = [await visit(best.at - spacing), await visit(best.at + spacing)];
  const { at, curvature } = vertexOf([below, best, above]);
  if (!(curvature < 0)) return { ...best, curvature: NaN };
  const isNear = Math.abs(at - best.at) <= spacing;
  const distance = (point: Point): number => Math.abs(point.at - best.at);
  const [other] = points.filter((point) => distance(point) > 1.3 * spacing).sort((a, b) => distance(a) - distance(b));
  const skew = other && thirdDerivative([below, best, above], other) / curvature;
  if (isNear || spacing > 1) return { at: isNear ? at : best.at, height: best.height, curvature, skew };
  return findPeak(
    heightAt,
    Math.min(Math.max(at, best.at - 1, lowest), best.at + 1, highest - 1),
    [lowest, highest],
    2 * spacing,
  );
}

/** The peak of the cubic through three points whose third derivative is `skew` times its second, at their centre. */
function skewedVertexOf(points: Point[], skew: number): Pick<Peak, 'at' | 'curvature'> {
  const plain = vertexOf(points);
  const centre = (points[0].at + points[1].at + points[2].at) / 3;
  const spread = points.reduce((sum, { at }) => sum + (at - centre) ** 2, 0);
  const distance = plain.at - centre + (skew * spread) / 12;
  const shift = (2 * distance) / (1 + Math.sqrt(Math.max(1 + 2 * skew * distance, 0)));
  return { at: centre + shift, curvature: plain.curvature * (1 + skew * shift) };
}

/**
 * Finds a peak in about three evaluations, at least `spacing` apart, given a rough idea of its place, its curvature and its
 * skew. Nothing if the peak turns out to lie far from there.
 */
export async function refinePeak(
  heightAt: (at: number) => Promise<number>,
  { at: centre, curvature: roughCurvature, skew = NaN }: Omit<Peak, 'height'>,
  spacing: number,
): Promise<Peak | undefined> {
  if (!Number.isFinite(skew)) return undefined;
  const points: Point[] = [];
  for (const at of [centre - spacing / 2, centre + spacing / 2]) points.push({ at, height: await heightAt(at) });
  let guess = centre - (points[1].height - points[0].height) / spacing / roughCurvature;
  for (let move = 0; move < MOST_MOVES && Math.abs(guess - centre) < MOST_DISTANCE; move++) {
    let next = guess;
    while (points.some(({ at }) => Math.abs(at - next) < spacing)) next += guess < centre ? -spacing / 4 : spacing / 4;
    points.push({ at: next, height: await heightAt(next) });
    const nearest = points.sort((a, b) => Math.abs(a.at - guess) - Math.abs(b.at - guess)).slice(0, 3);
    const { at, curvature } = skewedVertexOf(nearest, skew);
    if (!(curvature < 0)) return undefined;
    const distances = nearest.map((point) => Math.abs(point.at - at));
    if (Math.min(...distances) <= spacing && Math.max(...distances) <= SKEW_REACH)
      return { at, height: nearest[0].height, curvature };
    guess = at;
  }
  return undefined;
}
