import { checkNumber, describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { invertPositive } from '../math/cholesky';
import { fTail } from '../math/distributions';
import { bilinear, unpack } from '../math/matrix';
import { orthonormalise } from '../math/qr';
import { smallDot } from '../math/vectors';
import { diverges } from '../result/collinearity';
import { findTerm, testDf, type Result } from '../result/result';
import { readCovarianceOptions, type CovarianceChoice } from './covariance-options';
import {
  covarianceAmong,
  covarianceOf,
  eachCovariance,
  isRobust,
  NO_ROBUST_ERROR,
  standardErrorOf,
  toWhitened,
  type Covariance,
} from './covariance';

/** A contrast that the earlier ones leave with less than this share of its length repeats them. */
const LEAST_REMAINDER = 1e-12;

/** A linear combination of the coefficients: a term's name, factors by name, or a factor for each term. */
export type Contrast = string | Readonly<Record<string, number>> | ArrayLike<number>;

/** One contrast, or several to test together. */
export type Contrasts = Contrast | readonly Contrast[];

/** The options of `waldTest`. */
export interface WaldOptions extends CovarianceChoice {
  /** What each contrast equals under the null hypothesis. Default: 0. */
  values?: number | ArrayLike<number>;
}

/** The outcome of `waldTest`. */
export interface WaldTest {
  /** `'F'` where the dispersion is estimated. */
  test: 'chiSquared' | 'F';
  statistic: number;
  /** The number of contrasts. */
  df: number;
  /** For an F test. */
  dfResidual?: number;
  pValue: number;
  /** For a single contrast: its value at the estimates, and the standard error of that. */
  estimate?: number;
  standardError?: number;
  /** Why a robust covariance gives no test. */
  warning?: string;
}

/** The outcome of a batch's `waldTest`. Each column is [B], and means what its field does in {@link WaldTest}. */
export interface BatchWaldTest extends Pick<WaldTest, 'test' | 'df'> {
  statistics: Float64Array;
  pValues: Float64Array;
  dfResidual?: Float64Array;
  estimates?: Float64Array;
  standardErrors?: Float64Array;
}

const finite = (label: string, value: unknown): number => checkNumber(label, value, 'a finite number', Number.isFinite);

function readNumbers(label: string, list: ArrayLike<unknown>, length: number, each: string): number[] {
  if (list.length === length) return Array.from(list, (value, j) => finite(`${label}[${j}]`, value));
  throw new GlmError(
    'shape-mismatch',
    `${label} must have one number for each ${each}, so ${length}; got ${list.length}.`,
  );
}

function readContrast(owner: string, label: string, contrast: unknown, terms: readonly string[]): number[] {
  if (isList(contrast)) return readNumbers(label, contrast, terms.length, 'term');
  if (typeof contrast !== 'string' && (typeof contrast !== 'object' || contrast === null)) {
    const wanted = "a term's name, an object of factors by name, or an array of factors";
    throw new GlmError('invalid-argument', `${label} must be ${wanted}, got ${describe(contrast)}.`);
  }
  const factors = terms.map(() => 0);
  for (const [term, factor] of typeof contrast === 'string' ? [[contrast, 1]] : Object.entries(contrast)) {
    const j = findTerm(`${owner}: a term`, term, terms, 'unknown-column');
    factors[j] = finite(`${owner}: the factor of ${describe(term)}`, factor);
  }
  return factors;
}

/** The hypothesis Cβ = values. */
export interface Hypothesis {
  /** C [q][p]. */
  rows: number[][];
  /** [q]. */
  values: number[];
}

/** Reads a user's contrasts, and their `values` under the null hypothesis. `owner` names the call. */
export function readHypothesis(
  owner: string,
  contrasts: unknown,
  values: unknown = 0,
  terms: readonly string[],
): Hypothesis {
  const label = `${owner}: contrasts`;
  const rows =
    Array.isArray(contrasts) && typeof contrasts[0] !== 'number'
      ? Array.from(contrasts, (contrast, i) => readContrast(owner, `${label}[${i}]`, contrast, terms))
      : [readContrast(owner, label, contrasts, terms)];
  if (rows.length === 0) throw new GlmError('invalid-argument', `${label} is empty.`);
  const ofValues = `${owner}: values`;
  return {
    rows,
    values: isList(values)
      ? readNumbers(ofValues, values, rows.length, 'contrast')
      : rows.map(() => finite(ofValues, values)),
  };
}

/** The rows of M for which `vectors`·Mᵀ is orthonormal, which they then are. One that repeats earlier ones is 0. */
function whitening(vectors: Float64Array[]): number[][] {
  return unpack(orthonormalise(vectors, undefined, LEAST_REMAINDER), vectors.length);
}

/** Throws if one of the rows of a whitening is 0. */
function checkWhitening(owner: string, rows: number[][]): void {
  const repeated = rows.findIndex((row, a) => row[a] === 0);
  if (repeated < 0) return;
  const message = `${owner}: contrast ${repeated} is 0, or follows from the earlier ones. Leave it out.`;
  throw new GlmError('invalid-argument', message);
}

/** Throws unless the contrasts are independent, whatever a model's covariance. */
export function checkIndependent(owner: string, { rows }: Hypothesis): void {
  const sizes = rows[0].map((_, j) => Math.max(...rows.map((row) => Math.abs(row[j]))) || 1);
  checkWhitening(owner, whitening(rows.map((row) => Float64Array.from(row, (factor, j) => factor / sizes[j]))));
}

/** A contrast's value in one model: NaN if it involves a collinear term, or runs off under separation. */
export function contrastEstimate({ fits }: Result, model: number, row: number[]): number {
  if (fits.limits.has(model) && diverges(fits, model, (j) => row[j])) return NaN;
  let sum = 0;
  for (let j = 0; j < row.length; j++) if (row[j]) sum += row[j] * fits.coefficients[model * row.length + j];
  return sum;
}

/** One model's test under a covariance. `check` is shown the whitening of the contrasts. */
function testUnder(
  result: Result,
  model: number,
  hypothesis: Hypothesis,
  covariance: Covariance,
  check?: (rows: number[][]) => void,
): WaldTest & { isDefined: boolean } {
  const estimates = hypothesis.rows.map((row) => contrastEstimate(result, model, row));
  const df = estimates.length;
  const vectors = hypothesis.rows.map((row, a) => {
    const u = new Float64Array(row.length);
    return Number.isNaN(estimates[a]) ? u.fill(NaN) : toWhitened(covariance, row, u);
  });
  const single = df === 1 && { estimate: estimates[0], standardError: standardErrorOf(covariance, vectors[0].slice()) };
  const rows = whitening(vectors);
  check?.(rows);
  const differences = estimates.map((estimate, a) => estimate - hypothesis.values[a]);
  const whitened = rows.map((row) => smallDot(row, differences));
  const excess = covariance.excess && covarianceAmong({ ...covariance, middle: covariance.excess }, vectors);
  const isLacking = excess && Number.isNaN(invertPositive(excess)[0][0]);
  const statistic = isLacking
    ? NaN
    : bilinear(whitened, invertPositive(covarianceAmong(covariance, vectors)), whitened);
  const dfResidual = testDf(result, model);
  const isDefined = !vectors.some((u) => u.some(Number.isNaN));
  const rest = { pValue: fTail(statistic / df, df, dfResidual), ...single, isDefined };
  return result.estimatesDispersion
    ? { test: 'F', statistic: statistic / df, df, dfResidual, ...rest }
    : { test: 'chiSquared', statistic, df, ...rest };
}

/** The Wald test of Cβ = values. NaN if a contrast involves a collinear term, or runs off under separation. */
export function waldTest(result: Result, model: number, contrasts: Contrasts, options: WaldOptions = {}): WaldTest {
  const owner = 'waldTest';
  const choice = readCovarianceOptions(owner, result, model, options, ['values']);
  const hypothesis = readHypothesis(owner, contrasts, options.values, result.terms);
  // A prior may hold a sound contrast still, which then has no test.
  if (result.settings.prior) checkIndependent(owner, hypothesis);
  const check = result.settings.prior ? undefined : (rows: number[][]) => checkWhitening(owner, rows);
  const { isDefined, ...test } = testUnder(result, model, hypothesis, covarianceOf(result, model, choice), check);
  return isRobust(choice) && isDefined && Number.isNaN(test.statistic) ? { ...test, warning: NO_ROBUST_ERROR } : test;
}

/** The same for every model of a batch, as columns. */
export function batchWaldTest(result: Result, contrasts: Contrasts, options: WaldOptions = {}): BatchWaldTest {
  const owner = 'waldTest';
  const choice = readCovarianceOptions(owner, result, undefined, options, ['values']);
  const hypothesis = readHypothesis(owner, contrasts, options.values, result.terms);
  checkIndependent(owner, hypothesis);
  const { size } = result.problem;
  const [statistics, pValues, dfResidual, estimates, standardErrors] = Array.from(
    { length: 5 },
    () => new Float64Array(size),
  );
  const covarianceFor = eachCovariance(result, undefined, choice);
  for (let model = 0; model < size; model++) {
    const test = testUnder(result, model, hypothesis, covarianceFor(model));
    [statistics[model], pValues[model], dfResidual[model]] = [test.statistic, test.pValue, test.dfResidual ?? NaN];
    [estimates[model], standardErrors[model]] = [test.estimate ?? NaN, test.standardError ?? NaN];
  }
  const df = hypothesis.rows.length;
  const columns = { df, statistics, pValues, ...(df === 1 && { estimates, standardErrors }) };
  return result.estimatesDispersion ? { test: 'F', ...columns, dfResidual } : { test: 'chiSquared', ...columns };
}
