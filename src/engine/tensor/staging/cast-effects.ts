import { isInSupport, type Support } from '../../../family/family';
import { isDeviceField } from '../../../input/device-field';
import type { Field, Problem } from '../../../problem/problem';
import type { Part } from '../plan';
import { mapRows } from './chunk-rows';

/** A GPU may take a smaller number for 0. */
const LEAST_NORMAL = 2 ** -126;

/** What the cast to float32 does to the fields that are on the host, where they are screened on the device. */
export interface CastEffects {
  /** Whether it changes which of a slot's rows are used or valid. */
  changesScreening(slot: number): boolean;
  roundsScan(slot: number): boolean;
  /** [B or 1, n]: each proportion's `castError` at a weight of 1, unless all are 0. */
  errors?: Float32Array;
}

/** Finds the effects on one part. */
export function inspectCast(problem: Problem, support: Support, part: Part): CastEffects {
  const anyRow = (field: Field | undefined, test: (value: number, cast: number) => boolean) => {
    const slots = new Set<number>();
    if (!field || isDeviceField(field)) return () => false;
    const { data } = field;
    mapRows(problem, field, part, (place, slot) => {
      const cast = Math.abs(data[place]) < LEAST_NORMAL ? 0 : Math.fround(data[place]);
      if (Math.abs(cast - data[place]) > 0 && test(data[place], cast)) slots.add(slot);
      return 0;
    });
    return (slot: number) => slots.has(field.perModel || problem.groups ? slot : 0);
  };
  const { y, weights, scan } = problem;
  const changesSupport = anyRow(y, (value, cast) => isInSupport(support, value) !== isInSupport(support, cast));
  const losesWeight = anyRow(weights, (_, cast) => cast === 0);
  const errorOf = (value: number): number =>
    value > 0 && value < 1 ? (Math.fround(value) - value) ** 2 / (1 - value) : 0;
  const errors =
    support.upper === 1 && !isDeviceField(y) ? mapRows(problem, y, part, (at) => errorOf(y.data[at])) : undefined;
  return {
    changesScreening: (slot) => changesSupport(slot) || losesWeight(slot),
    roundsScan: anyRow(scan, () => true),
    errors: errors?.some(Boolean) ? new Float32Array(errors) : undefined,
  };
}
