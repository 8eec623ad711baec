import { pickRows, type ModelRows } from '../../problem/problem';
import { fitModel } from '../../solver/fit-model';
import { estimatedMs } from './cost';
import type { Machine } from './machine';

/** A pilot takes about this long at most, has at most this share of the rows, and needs this many for each column. */
const MOST_MS = 15;
const MOST_SHARE = 1 / 12;
const LEAST_ROWS_A_COLUMN = 100;

/** Multiples of this, less their whole parts, spread evenly and follow no period that the data may have. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** A start for a long model: the fit to a sample of its rows, which saves about two passes over all of them. */
export function pilotStart(machine: Machine, model: ModelRows): number[] | undefined {
  const { config } = machine.plan;
  const { traits, settings } = config;
  const count = Math.floor(model.rows * Math.min(MOST_SHARE, MOST_MS / estimatedMs(model.rows, model.columns)));
  // Under a canonical link no start can change which maximum is found.
  if (!traits.isCanonical || settings.history || count < LEAST_ROWS_A_COLUMN * model.columns) return undefined;
  // Where the weights do not depend on η, the usual start is the maximum already.
  if (!traits.weight.steps.some((step) => step.op === 'input' && step.input === 'eta')) return undefined;
  const sample = new Int32Array(count).map((_, i) => Math.floor(((i + ((i * GOLDEN_RATIO) % 1)) * model.rows) / count));
  const summary = machine.load(pickRows(model, sample));
  if (typeof summary === 'string') return undefined;
  const fit = machine.run(fitModel({ ...config, settings: { maxIterations: 12, tolerance: 0.1 } }, summary));
  return fit?.status === 'converged' ? Array.from(fit.coefficients, (value) => value || 0) : undefined;
}
