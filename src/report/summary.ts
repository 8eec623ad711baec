import { describe } from '../util/arguments';
import { counted, showCount, showName, showNumber } from '../util/text';
import { squareOfRoot } from '../math/matrix';
import { median, quantile } from '../math/vectors';
import { showFamily } from '../family/identity';
import { traitsOf } from '../family/traits';
import { ENGINES, STATUSES } from '../problem/fits';
import { rowCount } from '../problem/problem';
import { incomparableEstimates } from '../result/collinearity';
import { isPenalised, objectiveOf } from '../result/objectives';
import { hasFit, statusOf, type Result } from '../result/result';
import { readCovarianceOptions, type CheckedCovariance, type CovarianceChoice } from '../inference/covariance-options';
import { errorsOf, isRobust, lacksRobustError, NO_ROBUST_ERROR } from '../inference/covariance';
import { leastSquares } from '../inference/sums-of-squares';
import {
  coefficientCells,
  fitLines,
  objectiveLines,
  ownColumnLines,
  showList,
  showPValue,
  tableLines,
  titleLine,
  warningLines,
} from './formatting';
import { glanceRow, tidyRows, type TidyRow } from './tidy';
import { nameTerms } from './warnings';

/** `console.log` shows this many terms. */
const BRIEF_TERMS = 10;

/** A summary shows the correlations of at most this many terms. */
const MOST_CORRELATED = 6;

const stars = (p: number): string => (p < 0.001 ? '***' : p < 0.01 ? '**' : p < 0.05 ? '*' : p < 0.1 ? '.' : '');

const showStatistic = (value: number): string => (Math.abs(value) < 1e5 ? value.toFixed(3) : showNumber(value, 4));

const paragraphs = (...blocks: string[][]): string =>
  blocks.flatMap((lines) => (lines.length > 0 ? [lines.join('\n')] : [])).join('\n\n');

function coefficientLines(result: Result, model: number, terms: TidyRow[], most = Infinity): string[] {
  const rows = terms.slice(0, most);
  const [header, ...lines] = tableLines(coefficientCells(result, model, rows, showStatistic));
  const hidden = result.terms.length - rows.length;
  return [
    header,
    ...lines.map((line, j) => `${line} ${stars(rows[j].pValue)}`.trimEnd()),
    ...(hidden > 0 ? [`… and ${counted(hidden, 'more term')}`] : []),
  ];
}

function leastSquaresLines(result: Result, model: number, choice: CheckedCovariance): string[] {
  const { variance, rSquared, adjustedRSquared, fStatistic, dfModel, dfResidual, pValue } = leastSquares(result, model);
  const error = `Residual standard error: ${showNumber(Math.sqrt(variance), 4)} on ${dfResidual} degrees of freedom`;
  if (dfModel === 0) return [error];
  const test = `${showNumber(fStatistic, 4)} on ${dfModel} and ${dfResidual} DF`;
  return [
    error,
    `Multiple R-squared: ${showNumber(rSquared, 4)}, Adjusted R-squared: ${showNumber(adjustedRSquared, 4)}`,
    `F-statistic${isRobust(choice) ? ' (not robust)' : ''}: ${test}, p-value: ${showPValue(pValue)}`,
  ];
}

/** A model, laid out as R's `summary.glm` is. */
export function modelSummary(
  result: Result,
  model: number,
  warnings: readonly string[],
  options: CovarianceChoice = {},
): string {
  const { family, problem, source, terms } = result;
  const choice = readCovarianceOptions('summary', result, model, options);
  const errors = errorsOf(result, model, choice);
  const fit = glanceRow(result, model);
  const heading = [
    ...(source ? [showName(`Formula: ${source.recipe.formula}`)] : []),
    ...ownColumnLines(result, model),
    `Family: ${showFamily(family)}`,
    ...objectiveLines(result, model, 'heading'),
    `Status: ${fit.status}`,
  ];
  if (!hasFit(result.fits, model)) return paragraphs(heading, warningLines(warnings));

  const coefficients = [...coefficientLines(result, model, tidyRows(result, model, errors)), '---'];
  const hasPenalty = isPenalised(result, model);
  const { prior } = result.settings;
  const onDf = (df: number): string[] => (hasPenalty || prior ? [] : ['on', String(df), 'degrees of freedom']);
  const deviances = tableLines([
    ['    Null deviance:', showNumber(fit.nullDeviance), ...onDf(fit.dfNull)],
    ['Residual deviance:', showNumber(fit.deviance), ...onDf(fit.dfResidual)],
  ]);
  const leftOut = rowCount(problem, model) - fit.nobs;
  if (leftOut > 0) deviances.push(`  (${counted(leftOut, 'row')} left out for a missing value or a weight of 0)`);
  const lacking = nameTerms(result, (j) => lacksRobustError(result, model, choice, j, errors[j]));
  const ending = [
    [`Number of iterations: ${fit.iterations} (${fit.engine} engine)`],
    warningLines(lacking ? [...warnings, `No standard error for ${lacking}. ${NO_ROBUST_ERROR}`] : warnings),
  ];
  if (hasPenalty) {
    const title = `Coefficients: (${fit.rank} of ${terms.length} other than 0)`;
    const note = 'A penalised fit has no standard errors, p-values or AIC.';
    return paragraphs(heading, [title, ...coefficients, note], deviances, ...ending);
  }

  const collinear = terms.length - fit.rank;
  const title = `Coefficients:${collinear > 0 ? ` (${collinear} not defined because of collinearity)` : ''}`;
  const notes = ["Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1"];
  if (isRobust(choice)) notes.push(`Standard errors: robust (${choice.type})`);
  if (choice.type === 'observed') notes.push('Standard errors: observed information');
  const dispersion = result.estimatesDispersion || prior ? showNumber(fit.dispersion) : fit.dispersion;
  const linearModel = traitsOf(family).isLeastSquares && !prior ? leastSquaresLines(result, model, choice) : [];
  return paragraphs(
    heading,
    [title, ...coefficients, ...notes],
    [`(Dispersion parameter for ${showName(family.name)} family taken to be ${dispersion})`],
    [...deviances, ...(prior ? [] : [`AIC: ${showNumber(fit.aic)}`])],
    [...objectiveLines(result, model, 'footer'), ...linearModel],
    ...ending,
  );
}

/** A model in a few lines, for `console.log`. */
export function modelBrief(result: Result, model: number, warnings: readonly string[]): string {
  const heading = titleLine(result, model);
  if (!hasFit(result.fits, model)) return [heading, ...warningLines(warnings)].join('\n');
  return [
    heading,
    ...objectiveLines(result, model, 'heading'),
    ...coefficientLines(result, model, tidyRows(result, model), BRIEF_TERMS),
    ...fitLines(result, model, false),
    ...warningLines(warnings),
  ].join('\n');
}

/** "3,130 converged, 269 separation". `codes` is [B], of indices into `names`. */
function countCodes(codes: Uint8Array, names: readonly string[]): string {
  const counts = names.map(() => 0);
  for (const code of codes) counts[code]++;
  return names.flatMap((name, i) => (counts[i] > 0 ? [`${showCount(counts[i])} ${name}`] : [])).join(', ') || 'none';
}

/** A batch in a few lines, for `console.log`. */
export function batchBrief(result: Result): string {
  const { problem, family, terms, fits, source } = result;
  const { batchHeading } = objectiveOf(result);
  const by = source?.by.length ? `, by ${source.by.join(', ')}` : '';
  const success = source?.recipe.response?.success;
  const formula = `Model:  ${source?.recipe.formula}${by}${success ? `, with ${describe(success)} as success` : ''}`;
  return [
    `Batch of ${counted(problem.size, 'model')}: ${showFamily(family)}`,
    ...(source ? [showName(formula)] : []),
    `Terms:  ${showList(terms.map(showName), BRIEF_TERMS)}`,
    ...(batchHeading ? [batchHeading(result)] : []),
    `Status: ${countCodes(fits.status, STATUSES)}`,
    `Engine: ${countCodes(fits.engine, ENGINES)}`,
  ].join('\n');
}

/** The prior's mean and spread by term, with the correlations if they are few. */
function priorLines({ settings: { prior }, terms, fits }: Result): string[] {
  if (!prior) return [];
  const { mean, root, estimate, dispersion } = prior;
  const covariance = squareOfRoot(root, terms.length);
  const deviations = covariance.map((row, j) => Math.sqrt(row[j]));
  const ofMean = estimate && squareOfRoot(estimate.meanRoot, terms.length);
  const varying = [...terms.keys()].filter((j) => deviations[j] > 0);
  const paired = varying.length <= MOST_CORRELATED ? varying.slice(0, -1) : [];
  const header = [
    '',
    'Mean',
    ...(ofMean ? ['Std. Error'] : []),
    'Std. Dev.',
    ...paired.map((_, i) => (i ? '' : 'Corr.')),
  ];
  const rows = terms.map((term, j) => [
    showName(term),
    ...[mean[j], ...(ofMean ? [Math.sqrt(ofMean[j][j])] : []), deviations[j]].map((value) => showNumber(value, 4)),
    ...paired.map((k) =>
      k < j && deviations[j] > 0 ? (covariance[j][k] / deviations[j] / deviations[k]).toFixed(2) : '',
    ),
  ]);
  const table = tableLines([header, ...rows]);
  if (!estimate) return ['Prior:', ...table];
  const effectiveDf = median(fits.effectiveDf.filter(Number.isFinite));
  return [
    'Prior, estimated by pooling. Std. Dev. is the spread between the models:',
    ...table,
    `Dispersion: ${showNumber(dispersion as number)}; marginal log-likelihood: ${showNumber(estimate.logLikelihood, 7)}`,
    `Shrinkage: the median model has ${showNumber(effectiveDf, 3)} effective degrees of freedom, of ${terms.length}`,
  ];
}

/** A batch, with the spread of each term's estimate over the models that converged. */
export function batchSummary(result: Result, warnings: readonly string[]): string {
  const { fits, terms } = result;
  const converged = Int32Array.from(fits.status.keys()).filter((model) => statusOf(fits, model) === 'converged');
  const spreadOf = (name: string, estimate: (model: number) => number): string[] => {
    const sorted = Float64Array.from(converged, estimate).filter(Number.isFinite).sort();
    const quartiles = [0, 0.25, 0.5, 0.75, 1].map((probability) => showNumber(quantile(sorted, probability), 4));
    return [showName(name), ...quartiles, showCount(sorted.length)];
  };
  const incomparable = incomparableEstimates(result);
  const estimateAt = (at: number): number => (incomparable[at] ? NaN : fits.coefficients[at]);
  const spread = terms.map((term, j) => spreadOf(term, (model) => estimateAt(model * terms.length + j)));
  const { parameter } = objectiveOf(result);
  if (parameter) spread.push(spreadOf(parameter.label, (model) => parameter.column(result)[model]));
  const leftOut = fits.nobs.reduce(
    (sum, nobs, model) => sum + (statusOf(fits, model) === 'invalid-data' ? 0 : rowCount(result.problem, model) - nobs),
    0,
  );
  const table = tableLines([['', 'Min', '1Q', 'Median', '3Q', 'Max', 'Models'], ...spread]);
  if (incomparable.includes(1)) table.push('Confounded estimates are left out, since they mean something else.');
  return paragraphs(
    [
      batchBrief(result),
      ...(leftOut > 0 ? [`${counted(leftOut, 'row')} left out in all, for a missing value or a weight of 0`] : []),
    ],
    priorLines(result),
    converged.length > 0 ? ['Estimates of the converged models:', ...table] : [],
    warningLines(warnings),
  );
}
