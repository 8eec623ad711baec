/*
 * How work is divided. The limits on size choose the order of a model's sums, so they depend on its shape alone, and never
 * on the threads, the memory or the other models.
 */

/** The routine tier holds a model's rows and a tile's matrices in cache, and cannot pause within a tile. */
const ROUTINE = { mostColumns: 128, mostNumbers: 2 ** 19, mostProducts: 2 ** 24 };
const SHARED = { mostRows: 2 ** 15, mostProducts: 2 ** 22 };

/** About how many numbers a span of rows holds. */
const SPAN_NUMBERS = 2 ** 17;
const LEAST_SPAN_ROWS = 256;

/** A model that takes longer than this would hold up the event loop. */
const PAUSE_MS = 90;

/** The most rows that a model of the routine tier may have. */
export function mostRoutineRows(columns: number): number {
  const rows = Math.min(ROUTINE.mostNumbers / (columns + 3), ROUTINE.mostProducts / columns ** 2);
  return columns > ROUTINE.mostColumns ? 0 : Math.floor(rows);
}

/** Whether a whole tile of models on this design is small enough to advance together. */
export function canShareDesign(rows: number, columns: number): boolean {
  return rows <= Math.min(SHARED.mostRows, SHARED.mostProducts / columns ** 2, mostRoutineRows(columns));
}

/** The careful tier sums a model's rows in spans of this many, and adds the spans in order. */
export function spanRows(columns: number): number {
  return Math.max(1, Math.floor(SPAN_NUMBERS / (columns + 3) / LEAST_SPAN_ROWS)) * LEAST_SPAN_ROWS;
}

/** Whether a model's spans are divided among the threads, with turns for the event loop between them. */
export function isLong(rows: number, columns: number): boolean {
  return rows > mostRoutineRows(columns) && rows > 3 * spanRows(columns);
}

/** Roughly how many milliseconds the careful tier takes for a model in WebAssembly. */
export function carefulMs(rows: number, columns: number): number {
  return 1e-6 * (20_000 + rows * 60 + columns * (6 * rows + columns * (0.7 * rows + columns)));
}

/** The same for the routine tier. */
export function routineMs(rows: number, columns: number): number {
  return 1e-6 * (1000 + rows * (30 + columns * (2 + 0.3 * columns)) + 0.3 * columns * columns * columns);
}

/** The native kernel takes about this share of those times. */
export const NATIVE_SHARE = 0.4;

/** Whether the careful tier would hold up the event loop with a model that is not long. A penalty's solves are the slowest. */
export function isTooWideToPause(rows: number, columns: number, isPenalised: boolean): boolean {
  return !isLong(rows, columns) && carefulMs(rows, columns) * (isPenalised ? 8 : 1) > PAUSE_MS;
}
