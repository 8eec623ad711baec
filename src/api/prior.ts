// The options `prior` and `pool`, and what a fit shows of its prior.
import { checkKeys, checkNumber, describe, isList, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import { semidefiniteRoot } from '../math/cholesky';
import { squareOfRoot } from '../math/matrix';
import type { DispersionRule, GaussianPrior } from '../problem/job';
import { inspectArray, isArrayInput, type ArrayInput } from '../input/arrays';
import { findTerm, type Result } from '../result/result';

/** A Gaussian prior on the coefficients. */
export interface Prior {
  /** [p], or one number for all terms. Default: 0. */
  mean?: number | ArrayInput;
  /** [p, p], or a variance [p] for each term, or one for all. A variance of 0 holds a term at its mean. */
  covariance: number | ArrayInput;
}

/** The prior of a fit. It can be passed as the option `prior`. */
export interface FittedPrior extends Prior {
  /** [p]. */
  mean: Float64Array;
  /** [p][p]: how the coefficients vary between the models. */
  covariance: number[][];
  /** [p]: those of the mean. NaN unless the prior was estimated, as are the next two. */
  standardErrors: Float64Array;
  /** Laplace's approximation to the marginal log-likelihood. NaN too where the family has no likelihood. */
  logLikelihood: number;
  /** How many models it was estimated from. */
  models: number;
}

const KEYS: (keyof FittedPrior)[] = ['mean', 'covariance', 'standardErrors', 'logLikelihood', 'models'];

/** The work for each model grows as the cube of these. */
const MOST_POOLED = { columns: 200, varying: 32 };

/** Entries that differ by less than this share of their scale are symmetric. */
const ASYMMETRY = 1e-6;

/** The finite numbers of a user's array of one of these `shapes`. One number stands for the first shape. */
function readNumbers(label: string, value: unknown, shapes: number[][]): number[] {
  const finite = (name: string, entry: unknown): number => checkNumber(name, entry, 'a finite number', Number.isFinite);
  if (typeof value === 'number') return new Array<number>(shapes[0][0]).fill(finite(label, value));
  if (!isArrayInput(value)) throw mustBe(label, 'a number or an array', value);
  const source = inspectArray(label, value);
  if (shapes.some((shape) => shape.join() === source.shape.join()))
    return Array.from(source.read(), (entry, i) => finite(`entry ${i} of ${label}`, entry));
  const wanted = `${shapes.slice(0, 2).map(showShape).join(' or ')}, in the order of the terms`;
  throw new GlmError('shape-mismatch', `${label} must have shape ${wanted}; got ${showShape(source.shape)}.`);
}

function readCovariance(value: unknown, terms: readonly string[]): number[] {
  const p = terms.length;
  const entries = readNumbers('prior.covariance', value, [[p], [p, p], [p * p]]);
  const entryAt = (j: number, k: number): number =>
    entries.length > p ? entries[j * p + k] : j === k ? entries[j] : 0;
  const refuse = (reason: string): never => {
    throw new GlmError(
      'invalid-argument',
      `prior.covariance must be symmetric and positive semi-definite, but ${reason}.`,
    );
  };
  terms.forEach((term, j) => entryAt(j, j) < 0 && refuse(`the variance of ${describe(term)} is ${entryAt(j, j)}`));
  const matrix = terms.map((term, j) =>
    terms.map((other, k) => {
      const scale = Math.sqrt(entryAt(j, j)) * Math.sqrt(entryAt(k, k));
      const pair = (): string => `${describe(term)} and ${describe(other)}`;
      if (Math.abs(entryAt(j, k) - entryAt(k, j)) > ASYMMETRY * scale) refuse(`its two entries for ${pair()} differ`);
      if (Math.abs(entryAt(j, k)) > (1 + ASYMMETRY) * scale) refuse(`the correlation of ${pair()} lies beyond ±1`);
      return entryAt(j, k) / 2 + entryAt(k, j) / 2;
    }),
  );
  return semidefiniteRoot(matrix) ?? refuse('it gives a combination of the terms a negative variance');
}

/** Checks the option `prior` against the terms. */
export function readPrior(prior: Prior, terms: readonly string[], dispersion: DispersionRule): GaussianPrior {
  checkKeys('prior', prior, KEYS, 'field');
  const mean = readNumbers('prior.mean', prior.mean ?? 0, [[terms.length]]);
  return { mean, root: readCovariance(prior.covariance, terms), dispersion };
}

/** The columns that the option `pool` lets vary, ascending. */
export function readVarying(pool: true | readonly string[], terms: readonly string[]): number[] {
  const listed = isList(pool) ? pool.map((term) => findTerm('pool: a term', term, terms, 'unknown-column')) : undefined;
  const varying = [...terms.keys()].filter((j) => listed?.includes(j) ?? true);
  if (terms.length <= MOST_POOLED.columns && varying.length <= MOST_POOLED.varying) return varying;
  const limit = `at most ${MOST_POOLED.columns} terms, of which ${MOST_POOLED.varying} vary`;
  const got = `got ${terms.length} and ${varying.length}`;
  throw new GlmError(
    'limit-exceeded',
    `pool takes ${limit}; ${got}. List the terms that vary, as in pool: ['(Intercept)'].`,
  );
}

/** A copy of a result's prior, if it has one. */
export function fittedPrior({ settings: { prior }, terms }: Result): FittedPrior | undefined {
  if (!prior) return undefined;
  const { meanRoot, logLikelihood = NaN, models = NaN } = prior.estimate ?? {};
  const ofMean = meanRoot && squareOfRoot(meanRoot, terms.length);
  return {
    mean: Float64Array.from(prior.mean),
    covariance: squareOfRoot(prior.root, terms.length),
    standardErrors: Float64Array.from(terms, (_, j) => Math.sqrt(ofMean?.[j][j] ?? NaN)),
    logLikelihood,
    models,
  };
}
