import { pickRows, type ModelRows } from '../../problem/problem';
import { coefficientsInInputUnits, standardisedCoefficients } from '../../problem/scaling';
import { fitModel } from '../../solver/fit-model';
import type { EvaluateRequest, Evaluation } from '../../solver/requests';
import type { CarefulTier } from './careful-tier';
import { mostRoutineRows } from './cost';
import { MEASURE, SUM } from './interface';
import { sumCount, type RowPass } from './row-sums';

/** A sample has at most this share of the rows, and needs this many for each column. */
const MOST_SHARE = 1 / 12;
const LEAST_ROWS_A_COLUMN = 100;

/** Multiples of this, less their whole parts, spread evenly and follow no period that the data may have. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** A dropped column has no coefficient, and starts at 0. */
const asStart = (coefficients: ArrayLike<number>): number[] => Array.from(coefficients, (value) => value || 0);

/**
 * A long model's measures, and a start that saves about three passes. It fits a sample of the rows. The pass that measures
 * all of them also sums their gradient at that fit, and the sample's XᵀWX turns it into a step. Returns nothing where a
 * sample is of no use.
 */
export async function surveyFromSample(
  careful: CarefulTier,
  model: ModelRows,
  sumAllRows: (pass: RowPass) => Promise<Float64Array>,
): Promise<{ measures: Float64Array; start: number[] } | undefined> {
  const { config } = careful.plan;
  const { traits, settings } = config;
  const count = Math.floor(Math.min(model.rows * MOST_SHARE, mostRoutineRows(model.columns)));
  // Under a canonical link no start can change which maximum is found. A linear model needs none.
  if (!traits.isCanonical || traits.isLinear || settings.history || count < LEAST_ROWS_A_COLUMN * model.columns)
    return undefined;
  const sample = new Int32Array(count).map((_, i) => Math.floor(((i + ((i * GOLDEN_RATIO) % 1)) * model.rows) / count));
  const summary = careful.load(pickRows(model, sample));
  if (typeof summary === 'string') return undefined;
  const fit = careful.run(fitModel({ ...config, settings: { maxIterations: 12, tolerance: 0.1 } }, summary));
  if (fit?.status !== 'converged') return undefined;

  const beta = standardisedCoefficients(summary, asStart(fit.coefficients));
  const request: EvaluateRequest = { kind: 'evaluate', pass: 'newton', beta, interceptOnly: false };
  const [sampleRows, pass] = careful.passFor(request, 0);
  const sums = careful.sums.ofModel(sampleRows, pass).slice();
  const ofAllRows = await sumAllRows({ ...pass, program: 'steer', isSurvey: true });
  const measures = ofAllRows.subarray(sumCount(model.columns));
  const share = summary.totalWeight / measures[MEASURE.totalWeight];
  for (let j = 0; j < model.columns; j++) sums[SUM.count + j] = share * ofAllRows[SUM.count + j];
  const { step } = careful.answer(request, sums) as Evaluation;
  // A row outside the sample may have no valid mean there.
  const stepped = step.every(Number.isFinite) ? beta.map((value, j) => value + step[j]) : beta;
  return { measures, start: asStart(coefficientsInInputUnits(summary, stepped)) };
}
