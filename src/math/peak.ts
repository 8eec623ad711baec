/** The top of a function of one number. */
export interface Peak {
  at: number;
  height: number;
  /** The second derivative there. NaN at an end of the range. */
  curvature: number;
}

type Point = Pick<Peak, 'at' | 'height'>;

const MOST_STEPS = 60;

/** The parabola through three points. */
function vertexOf([a, b, c]: Point[]): Pick<Peak, 'at' | 'curvature'> {
  const [left, right] = [(b.height - a.height) / (b.at - a.at), (c.height - b.height) / (c.at - b.at)];
  const curvature = (2 * (right - left)) / (c.at - a.at);
  return { at: (a.at + b.at) / 2 - left / curvature, curvature };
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
  if (isNear || spacing > 1) return { at: isNear ? at : best.at, height: best.height, curvature };
  return findPeak(heightAt, Math.min(Math.max(at, best.at - 1, lowest), best.at + 1, highest - 1), [lowest, highest], 2 * spacing);
}
