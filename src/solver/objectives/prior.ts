import { factorise, solveFactored } from '../../math/cholesky';
import { symmetricTimes, triangle } from '../../math/matrix';
import { smallDot } from '../../math/vectors';
import { alongRows, penaltyOf, type PriorBasis } from '../../problem/prior-basis';
import type { Answer, Coroutine, Evaluation, Request } from '../requests';

/** Answers a request in the coordinates of a prior's basis, for the likelihood times that prior. */
export function* withPrior(basis: PriorBasis, request: Request): Coroutine<Answer> {
  if (request.kind === 'deviance') return yield request;
  const { origin, rows, ridge } = basis;
  const { beta: coordinates } = request;
  const beta = alongRows(rows, coordinates, origin);
  if (request.kind === 'finish') return yield { ...request, beta };
  const plain = (yield { ...request, beta, wantsMatrix: true }) as Evaluation;
  const information = plain.matrix as number[];

  // The start solves for β itself, and θ's pass has a derivative of the score, in which the prior has no part.
  const fromOrigin = request.pass === 'start' ? symmetricTimes(information, origin) : undefined;
  const score = plain.gradient.map((value, j) => value - (fromOrigin?.[j] ?? 0));
  const gradient = rows.map(
    (row, k) => smallDot(row, score) - (request.pass === 'theta' ? 0 : ridge[k] * coordinates[k]),
  );
  const matrix = rows.flatMap((row, k) => {
    const image = symmetricTimes(information, row);
    return rows.slice(0, k + 1).map((other, j) => smallDot(other, image) + (j === k ? ridge[k] : 0));
  });
  const factor = factorise(matrix.slice(), rows.length);
  const pivot = Math.min(...rows.map((_, k) => factor[triangle(k) + k] ** 2 / matrix[triangle(k) + k] || 0));
  const penalty = penaltyOf(basis, coordinates);
  return {
    ...plain,
    gradient,
    step: solveFactored(factor, gradient.slice()),
    matrix,
    pivot,
    deviance: plain.deviance + penalty,
    roundingScale: plain.roundingScale + penalty,
  };
}
