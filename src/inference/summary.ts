import { traitsOf } from '../family/traits';
import { isPenalised } from '../results/estimator';
import { showNumber, showPValue } from '../results/format';
import type { Result } from '../results/result';
import type { SummaryParts } from '../results/summary';
import { tidyRows } from '../results/tables';
import { nameTerms } from '../results/warnings';
import { errorsOf, isRobust, lacksRobustError, NO_ROBUST_ERROR } from './covariance';
import { readChoice, type Choice, type CovarianceChoice } from './covariance-choice';
import { leastSquares } from './explained';

function leastSquaresLines(result: Result, model: number, choice: Choice): string[] {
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

/** The parts of a model's summary that depend on the choice of covariance, and those of a linear model. */
export function summaryParts(result: Result, model: number, options: CovarianceChoice = {}): SummaryParts {
  const choice = readChoice('summary', result, model, options);
  const { type } = choice;
  const errors = errorsOf(result, model, choice);
  const lacking = nameTerms(result, (j) => lacksRobustError(result, model, choice, j, errors[j]));
  return {
    coefficients: tidyRows(result, model, errors),
    errorNotes:
      type === 'expected' ? [] : [`Standard errors: ${isRobust(choice) ? `robust (${type})` : 'observed information'}`],
    warnings: lacking ? [`No standard error for ${lacking}. ${NO_ROBUST_ERROR}`] : [],
    fitNotes:
      traitsOf(result.family).isLeastSquares && !isPenalised(result, model)
        ? leastSquaresLines(result, model, choice)
        : [],
  };
}
