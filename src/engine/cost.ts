/*
 * Which engine `auto` expects to be faster, once it knows that there is a GPU. All times are on the scale of cpu/cost.ts.
 * The host's share was measured beside the CPU kernel. The GPU's own figures are guesses for a modest one.
 */

import { traitsOf } from '../family/traits';
import { deviceFields } from '../input/device-field';
import { FLOAT32, type Job } from '../problem/job';
import { widthOfX, type Problem } from '../problem/problem';
import { simdMs } from './cpu';
import { hasRoutineTier } from './tensor/routine/tier';
import { MOST_COLUMNS } from './tensor/plan';
import { stagesOnDevice } from './tensor/staging/on-device';

/** Milliseconds. */
const HOST_MS = { perNumberUploaded: 5e-6, perModel: 2.5e-3, perCarefulModel: 0.05 };
const GPU_MS = { perFit: 15, perOperation: 1e-8, perNumberDownloaded: 2e-6 };

/** The passes over the rows, in each tier. */
const PASSES = { routine: 5, careful: 12 };

/** With more rows than this, or a lower tolerance, the float32 check would leave the models to `simd` after all. */
const FLOAT32_LIMITS = { rows: 4e6, tolerance: 2e-5 };

const allRows = ({ groups, size, rows }: Problem): number => (groups ? rows : size * rows);

/** The numbers that the host must cast and send. Each model gets its own copy of all but a shared design. */
function uploadedNumbers(problem: Problem): number {
  const { x, y, weights, offset, scan, groups } = problem;
  const sharesDesign = !groups && !x.perModel;
  const resident: object[] = stagesOnDevice(problem, sharesDesign) ? Object.values(deviceFields(problem)) : [];
  const perRow = [y, weights, offset, scan].filter((field) => field && !resident.includes(field)).length;
  const design = resident.includes(x) ? 0 : (sharesDesign ? problem.rows : allRows(problem)) * widthOfX(problem);
  return allRows(problem) * perRow + design;
}

/** Whether a GPU is likely to beat the CPU kernel at hand: its arithmetic must save more than its uploads cost. */
export function isGpuFaster(job: Job): boolean {
  const { problem, family, settings } = job;
  const { size, columns, lambda } = problem;
  const isPastFloat32 =
    allRows(problem) / size > FLOAT32_LIMITS.rows || (settings.tolerance ?? Infinity) < FLOAT32_LIMITS.tolerance;
  if (columns > MOST_COLUMNS || isPastFloat32) return false;

  const isRoutine = !lambda && hasRoutineTier({ traits: traitsOf(family), settings, precision: FLOAT32 });
  const operations = allRows(problem) * (columns * (columns + 4) + 60) * (isRoutine ? PASSES.routine : PASSES.careful);
  const hostMs =
    uploadedNumbers(problem) * HOST_MS.perNumberUploaded +
    size * (isRoutine ? HOST_MS.perModel : HOST_MS.perCarefulModel);
  const downloaded = Object.values(deviceFields(problem)).reduce((sum, { tensor }) => sum + tensor.size, 0);
  return (
    GPU_MS.perFit + hostMs + operations * GPU_MS.perOperation < simdMs(job) + downloaded * GPU_MS.perNumberDownloaded
  );
}
