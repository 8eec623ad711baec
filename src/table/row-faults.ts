import type { GlmError } from '../util/errors';

/** Rows whose value cannot be used. That matters only if a model uses the row, which is known once all columns are read. */
export interface RowFault {
  /** [n]: 1 in those rows. */
  rows: Uint8Array;
  explain(row: number): GlmError;
  /** The column is not what the call takes it for, so the whole call throws if any model uses the row. */
  stopsCall?: boolean;
}

/** Receives a fault. It may keep it until it is known whether a model uses those rows. */
export type FaultHandler = (fault: RowFault) => void;

/** Reports a fault by throwing. */
export const throwFault: FaultHandler = ({ rows, explain }) => {
  throw explain(rows.indexOf(1));
};

/** [n]: 1 in each row that passes `test`. Nothing if none does. */
export function markRows(length: number, test: (row: number) => boolean): Uint8Array | undefined {
  let rows: Uint8Array | undefined;
  for (let row = 0; row < length; row++) if (test(row)) (rows ??= new Uint8Array(length))[row] = 1;
  return rows;
}

/** A copy with another row's value in the marked `rows`, so that they are not taken for missing values or for a new level. */
export function withStandIn(values: ArrayLike<number>, rows: Uint8Array): Float64Array {
  const copy = Float64Array.from(values);
  // Not 0, since a row with no weight or no trials is left out.
  const standIn = copy.find((value, row) => !rows[row] && value !== 0 && Number.isFinite(value)) ?? 1;
  return copy.map((value, row) => (rows[row] ? standIn : value));
}

/** [n]: 1 in each row that has any of these faults. Nothing if there are none. */
export function faultyRows(faults: readonly RowFault[]): Uint8Array | undefined {
  return markRows(faults[0]?.rows.length ?? 0, (row) => faults.some(({ rows }) => rows[row]));
}

/** The error of the first fault in a row, if it has any. */
export function explainRow(faults: readonly RowFault[], row: number): GlmError | undefined {
  return faults.find(({ rows }) => rows[row])?.explain(row);
}

/** Throws for the first of `faults` that is in a row which passes `matters`. */
export function checkFaults(faults: readonly RowFault[], matters: (row: number) => boolean): void {
  for (const { rows, explain } of faults) {
    const row = rows.findIndex((mark, row) => mark === 1 && matters(row));
    if (row >= 0) throw explain(row);
  }
}
