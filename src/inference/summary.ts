import { traitsOf } from '../family/traits';
import { isPenalised } from '../results/estimator';
import { showNumber, showPValue } from '../results/format';
import type { Result } from '../results/result';
import type { SummaryParts } from '../results/summary';
import { tidyRows } from '../results/tables';
import { errorsOf } from './covariance';
import { readChoice, type CovarianceChoice } from './covariance-choice';
import { leastSquares } from './explained';

function leastSquaresLines(result: Result, model: number, isRobust: boolean): string[] {
  const { variance, rSquared, adjustedRSquared, fStatistic, dfModel, dfResidual, pValue } = leastSquares(result, model);
  const error = `Residual standard error: ${showNumber(Math.sqrt(variance), 4)} on ${dfResidual} degrees of freedom`;
  if (dfModel === 0) return [error];
  const test = `${showNumber(fStatistic, 4)} on ${dfModel} and ${dfResidual} DF`;
  return [
    error,
    `Multiple R-squared: ${showNumber(rSquared, 4)}, Adjusted R-squared: ${showNumber(adjustedRSquared, 4)}`,
    `F-statistic${isRobust ? ' (not robust)' : ''}: ${test}, p-value: ${showPValue(pValue)}`,
  ];
}

/** The parts of a model's summary that depend on the choice of covariance, and those of a linear model. */
export function summaryParts(result: Result, model: number, options: CovarianceChoice = {}): SummaryParts {
  const choice = readChoice('summary', result, model, options);
  const { type } = choice;
  const isRobust = type !== 'expected' && type !== 'observed';
  return {
    coefficients: tidyRows(result, model, errorsOf(result, model, choice)),
    errorNotes:
      type === 'expected' ? [] : [`Standard errors: ${isRobust ? `robust (${type})` : 'observed information'}`],
    fitNotes:
      traitsOf(result.family).isLeastSquares && !isPenalised(result, model)
        ? leastSquaresLines(result, model, isRobust)
        : [],
  };
}
