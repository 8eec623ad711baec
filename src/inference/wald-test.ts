import { checkNumber, describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { invertPositive } from '../math/cholesky';
import { fTail } from '../math/distributions';
import { bilinear, unpack } from '../math/matrix';
import { orthonormalise } from '../math/qr';
import { smallDot } from '../math/vectors';
import { diverges } from '../result/collinearity';
import { findTerm, termsOf, testDf, type Result } from '../result/result';
import { readCovarianceOptions, type CovarianceChoice } from './covariance-options';
import {
  covarianceAmong,
  covarianceOf,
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

const finite = (label: string, value: unknown): number => checkNumber(label, value, 'a finite number', Number.isFinite);

function readNumbers(label: string, list: ArrayLike<unknown>, length: number, each: string): number[] {
  if (list.length === length) return Array.from(list, (value, j) => finite(`${label}[${j}]`, value));
  throw new GlmError(
    'shape-mismatch',
    `${label} must have one number for each ${each}, so ${length}; got ${list.length}.`,
  );
}

function readContrast(label: string, contrast: unknown, terms: readonly string[]): number[] {
  if (isList(contrast)) return readNumbers(label, contrast, terms.length, 'term');
  if (typeof contrast !== 'string' && (typeof contrast !== 'object' || contrast === null)) {
    const wanted = "a term's name, an object of factors by name, or an array of factors";
    throw new GlmError('invalid-argument', `${label} must be ${wanted}, got ${describe(contrast)}.`);
  }
  const factors = terms.map(() => 0);
  for (const [term, factor] of typeof contrast === 'string' ? [[contrast, 1]] : Object.entries(contrast)) {
    const j = findTerm('waldTest: a term', term, terms, 'unknown-column');
    factors[j] = finite(`waldTest: the factor of ${describe(term)}`, factor);
  }
  return factors;
}

/** [q][p]. */
function readContrasts(contrasts: unknown, terms: readonly string[]): number[][] {
  const label = 'waldTest: contrasts';
  const rows =
    Array.isArray(contrasts) && typeof contrasts[0] !== 'number'
      ? Array.from(contrasts, (contrast, i) => readContrast(`${label}[${i}]`, contrast, terms))
      : [readContrast(label, contrasts, terms)];
  if (rows.length > 0) return rows;
  throw new GlmError('invalid-argument', `${label} is empty.`);
}

/** dᵀ·Cov(d)⁻¹·d for the `differences` d, worked out after making the `vectors` Mc orthonormal in place. */
function chiSquared(covariance: Covariance, vectors: Float64Array[], differences: number[]): number {
  const rows = unpack(orthonormalise(vectors, undefined, LEAST_REMAINDER), vectors.length);
  const repeated = rows.findIndex((row, a) => row[a] === 0);
  if (repeated >= 0) {
    const message = `waldTest: contrast ${repeated} is 0, or follows from the earlier ones. Leave it out.`;
    throw new GlmError('invalid-argument', message);
  }
  const whitened = rows.map((row) => smallDot(row, differences));
  const excess = covariance.excess && covarianceAmong({ ...covariance, middle: covariance.excess }, vectors);
  if (excess && Number.isNaN(invertPositive(excess)[0][0])) return NaN;
  return bilinear(whitened, invertPositive(covarianceAmong(covariance, vectors)), whitened);
}

/** The Wald test of Cβ = values. NaN if a contrast involves a collinear term, or runs off under separation. */
export function waldTest(result: Result, model: number, contrasts: Contrasts, options: WaldOptions = {}): WaldTest {
  const choice = readCovarianceOptions('waldTest', result, model, options, ['values']);
  const rows = readContrasts(contrasts, result.terms);
  const df = rows.length;
  const { values = 0 } = options;
  const label = 'waldTest: values';
  const nulls = isList(values) ? readNumbers(label, values, df, 'contrast') : rows.map(() => finite(label, values));

  const beta = termsOf(result, result.fits.coefficients, model);
  const estimates = rows.map((row) =>
    diverges(result.fits, model, (j) => row[j])
      ? NaN
      : row.reduce((sum, factor, j) => (factor ? sum + factor * beta[j] : sum), 0),
  );
  const covariance = covarianceOf(result, model, choice);
  const vectors = rows.map((row, a) => {
    const u = new Float64Array(row.length);
    return Number.isNaN(estimates[a]) ? u.fill(NaN) : toWhitened(covariance, row, u);
  });
  const single = df === 1 && { estimate: estimates[0], standardError: standardErrorOf(covariance, vectors[0].slice()) };
  const statistic = chiSquared(
    covariance,
    vectors,
    estimates.map((estimate, a) => estimate - nulls[a]),
  );
  const dfResidual = testDf(result, model);
  const pValue = fTail(statistic / df, df, dfResidual);
  const isLacking = isRobust(choice) && Number.isNaN(statistic) && !vectors.some((u) => u.some(Number.isNaN));
  const rest = { ...single, ...(isLacking && { warning: NO_ROBUST_ERROR }) };
  return result.estimatesDispersion
    ? { test: 'F', statistic: statistic / df, df, dfResidual, pValue, ...rest }
    : { test: 'chiSquared', statistic, df, pValue, ...rest };
}
