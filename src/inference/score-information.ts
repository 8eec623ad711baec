import { checkChoice, checkKeys, checkNumber, describe, isList } from '../util/arguments';
import { GlmError } from '../util/errors';
import { crossProducts } from '../math/matrix';
import { dot } from '../math/vectors';
import { traitsOf } from '../family/traits';
import { readColumns } from '../problem/sample';
import { checkStillThere } from '../input/input';
import { fittedRows, predictorAt, usedValues } from '../result/fitted-rows';
import { checkUnpenalised } from '../result/objectives';
import { hasFit, type Result } from '../result/result';

/** The options of `information`. */
export interface InformationOptions {
  /** `'expected'`, the default, is XᵀWX/φ. `'observed'` is minus the Hessian of the log-likelihood. */
  type?: 'expected' | 'observed';
  /** [p]. Default: the estimates. */
  coefficients?: ArrayLike<number>;
}

/** A collinear term may keep its NaN, which counts as 0. */
function readCoefficients(owner: string, { fits, terms }: Result, model: number, given: unknown): number[] {
  if (!isList(given) || given.length !== terms.length) {
    const message = `${owner}: coefficients must be an array of ${terms.length} numbers, got ${describe(given)}.`;
    throw new GlmError(isList(given) ? 'shape-mismatch' : 'invalid-argument', message);
  }
  return terms.map((_, j) => {
    if (Number.isNaN(given[j]) && Number.isNaN(fits.coefficients[model * terms.length + j])) return 0;
    return checkNumber(`${owner}: coefficients[${j}]`, given[j], 'a finite number', Number.isFinite);
  });
}

/** The design's p columns [nobs], and a derivative of each row's log-likelihood in η, which is NaN at an invalid mean. */
function derivatives(
  owner: string,
  result: Result,
  model: number,
  name: 'score' | 'weight' | 'observedWeight',
  coefficients: unknown,
): { columns: Float64Array[]; values: Float64Array } {
  const beta = coefficients === undefined ? undefined : readCoefficients(owner, result, model, coefficients);
  if (result.estimatesDispersion) checkUnpenalised(owner, result, model, 'estimate of the dispersion');
  checkStillThere(result);
  if (!hasFit(result.fits, model)) {
    return { columns: result.terms.map(() => Float64Array.of(NaN)), values: Float64Array.of(NaN) };
  }
  const { rows, used, theta, eta: fittedEta } = fittedRows(result, model);
  const eta = beta ? predictorAt(beta, rows).eta : fittedEta;
  const [lowest, highest] = traitsOf(result.family).etaRange;
  const values = usedValues(result, [name], { rows, used, eta, theta })[name].map((value, i) =>
    eta[used[i]] < lowest || eta[used[i]] > highest ? NaN : value / result.dispersion[model],
  );
  const columns = result.terms.map(() => new Float64Array(used.length));
  readColumns(rows, used, columns);
  return { columns, values };
}

/** [p]: the gradient of the log-likelihood, with φ held at the model's. */
export function score(result: Result, model: number, coefficients?: ArrayLike<number>): Float64Array {
  const { columns, values } = derivatives('score', result, model, 'score', coefficients);
  return Float64Array.from(columns, (column) => dot(column, values));
}

/** [p][p]: the information, with φ held at the model's. */
export function information(result: Result, model: number, options: InformationOptions = {}): number[][] {
  checkKeys('information', options, ['type', 'coefficients']);
  const type = checkChoice('information: type', options.type ?? 'expected', ['expected', 'observed']);
  const name = type === 'expected' ? 'weight' : 'observedWeight';
  const { columns, values } = derivatives('information', result, model, name, options.coefficients);
  return crossProducts(columns, values, new Float64Array(values.length));
}
