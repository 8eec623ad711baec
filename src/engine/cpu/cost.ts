import { shardRows } from './loader';

/** A model that takes longer than this is split among the threads by rows, and gives the event loop turns between. */
const LONG_MS = 30;

/** Roughly how many milliseconds one model takes. It decides how work is divided, and never a result. */
export function estimatedMs(rows: number, columns: number): number {
  return 1e-6 * (3000 + rows * 50 + columns * (5 * rows + columns * (0.7 * rows + 0.5 * columns)));
}

/** Whether a model that is fitted whole would hold up the event loop for too long. A penalty's solves are the slowest. */
export function isTooWideToPause(rows: number, columns: number, isPenalised: boolean): boolean {
  return !isLong(rows, columns) && estimatedMs(rows, columns) * (isPenalised ? 8 : 1) > 3 * LONG_MS;
}

/** Whether a model is fitted a span of rows at a time. That changes the order of its sums, so it depends on size alone. */
export function isLong(rows: number, columns: number): boolean {
  return estimatedMs(rows, columns) > LONG_MS && rows > shardRows(columns);
}
