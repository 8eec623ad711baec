import * as Plot from '@observablehq/plot';
import { showCount } from '../util/text';
import { CHARACTER, shorten, type Note } from './figure';

/** A batch's scatter is thinned to this many points of a kind. */
export const MOST_POINTS = 2000;

/** The height of a batch's scatter, in pixels. */
export const heightFor = (width: number): number => Math.max(280, Math.round(0.58 * width));

/** Says how many of all the points are drawn, unless that is all. */
export function thinningNote(drawn: number, all: number): Note {
  return drawn < all && `Overlapping points are thinned: ${showCount(drawn)} of ${showCount(all)} are drawn.`;
}

/** A point in the units of the data. */
export interface DataPoint {
  x: number;
  y: number;
}

/** The least and greatest finite value, or [0, 1] if there is none. */
export function extent(values: Iterable<number>): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  return least <= most ? [least, most] : [0, 1];
}

/** Where a value lies among `values`, from 0 to 1. */
function fractionOf(values: number[]): (value: number) => number {
  const [least, most] = extent(values);
  return (value) => (most > least ? (value - least) / (most - least) : 0.5);
}

/** At most `most` points: the first in each cell of a grid that is fine enough. A point that stands alone always stays. */
export function thin<Item extends DataPoint>(points: Item[], most: number): Item[] {
  const [across, up] = [fractionOf(points.map(({ x }) => x)), fractionOf(points.map(({ y }) => y))];
  let kept = points;
  for (let cells = 400; kept.length > most; cells = Math.floor(cells * 0.8)) {
    const taken = new Set<number>();
    kept = kept.filter(({ x, y }) => {
      const cell = Math.round(across(x) * cells) * (cells + 1) + Math.round(up(y) * cells);
      return !taken.has(cell) && taken.add(cell);
    });
  }
  return kept;
}

/** Names beside the first of `named`, but for those that would cover an earlier one. `all` sets the scales. */
export function nameMarks(
  named: (DataPoint & { name: string })[],
  all: DataPoint[],
  width: number,
  height: number,
): Plot.Markish[] {
  const [across, up] = [fractionOf(all.map(({ x }) => x)), fractionOf(all.map(({ y }) => y))];
  const boxes: { left: number; right: number; top: number }[] = [];
  return named.flatMap((point) => {
    const text = shorten(point.name, 20);
    const [length, toLeft] = [text.length * CHARACTER + 12, across(point.x) > 0.6];
    const left = across(point.x) * (width - 80) - (toLeft ? length : 0);
    const box = { left, right: left + length, top: up(point.y) * (height - 80) };
    if (boxes.some((other) => other.left < box.right && box.left < other.right && Math.abs(other.top - box.top) < 12)) {
      return [];
    }
    boxes.push(box);
    const side = toLeft ? ({ dx: -6, textAnchor: 'end' } as const) : ({ dx: 6, textAnchor: 'start' } as const);
    return [Plot.text([point], { x: 'x', y: 'y', text: () => text, fontSize: 10, ...side })];
  });
}
