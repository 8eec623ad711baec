import type { Support } from '../../../family/family';
import { isDeviceField } from '../../../input/device-field';
import type { Field, Problem } from '../../../problem/problem';
import type { Blocks } from '../blocks';
import { isFused } from '../choice';
import { ScreenedByKernels } from '../fused/screening';
import { ScreenedByOps } from '../ops/screening';
import type { Part } from '../plan';
import { addSummary, writeScaling, type ScreenedPart, type Screening, type SharedOnDevice } from './screened-part';
import { Survey, SURVEYED } from './survey';

/** Whole numbers are exact in float32 up to here. */
export const EXACT_INTEGERS = 2 ** 24;

/** Screens a part on the device. The caller disposes of it. */
export function screenPart(screening: Screening, part: Part): ScreenedPart {
  return new (isFused(screening.problem) ? ScreenedByKernels : ScreenedByOps)(screening, part);
}

/** Whether the cast to float32 may have blurred entry j of a survey, a column of `field`. */
export function isBlurred(survey: Survey, j: number, field: Field | undefined, isRounded = false): boolean {
  const size = survey.sizeOf(j);
  isRounded ||= size >= EXACT_INTEGERS && isDeviceField(field) && field.tensor.dtype === 'int32';
  return isRounded && 4 * (survey.highest[j] - survey.lowest[j]) <= size;
}

/** As `shareOnHost`, for an `x` on the device. */
export async function shareOnDevice(
  problem: Problem,
  q: number,
  blocks: Blocks,
  support: Support,
  signal?: AbortSignal,
): Promise<SharedOnDevice | undefined> {
  const fields = (['y', 'weights', 'offset'] as const).filter((name) => problem[name]?.perModel === false);
  const part = { models: [0], width: 1, blocks, firstRow: 0 };
  const screened = screenPart({ problem, fields, support, skipsInvalid: true, signal }, part);
  try {
    const survey = new Survey(q);
    addSummary(survey, await screened.summarise(), 0, problem);
    for (let j = 0; j < q; j++) if (isBlurred(survey, SURVEYED.own + j, problem.x)) return undefined;
    if (!survey.chooseScaling(true)) return undefined;
    const scalings = new Float32Array(4 * q);
    writeScaling(scalings, 0, q, survey.scaling);
    const { x, ...others } = screened.standardise(scalings, false);
    for (const tensor of Object.values(others)) tensor?.dispose();
    return { x: x!, nonFinite: screened.nonFinite(), usableRows: survey.nobs, scaling: survey.scaling };
  } finally {
    screened.dispose();
  }
}
