import { quadsFor, repeat } from './shader';

/*
 * A pass finds what it needs of each model in a table of records. The careful tier lists only the models at work, at
 * positions 0, 1, …, each with the slot of its data. The routine tier lists all, by slot, each with its phase.
 */

/** The places in a record. The routine tier has its `phase` and `iterations` in place of `slot`. β [p] is at `beta`. */
export const RECORD = { slot: 0, phase: 0, iterations: 1, beta: 2 };

/** Code that reads the first `floats` numbers of the record at `position`. Those past a short record's end are 0. */
export function loadRecord(floats: number, table = 'records'): string {
  const load = (i: number): string => `${table}At(position * ${table}Quads + ${i})`;
  return repeat(quadsFor(floats), (i) =>
    i === 0
      ? `quad ${table}0 = ${load(0)};`
      : `quad ${table}${i} = zero; if (${i} < ${table}Quads) { ${table}${i} = ${load(i)}; }`,
  );
}

/** A float that {@link loadRecord} has read. */
export const recordValue = (place: number, table = 'records'): string => `${table}${place >> 2}[${place & 3}]`;

/**
 * Code that runs `body` with the `slot` of the record at `position`. With `isBySlot`, it does so only if that model is in
 * `activePhase`.
 */
export function withSlot(isBySlot: boolean | undefined, body: string): string {
  const first = 'int(recordsAt(position * recordsQuads).x)';
  return isBySlot ? `if (${first} == activePhase) { int slot = position; ${body} }` : `int slot = ${first}; ${body}`;
}
