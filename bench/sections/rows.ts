// What reads a batch's rows after the fit, beside that fit.
import { fitBatch, type Batch } from 'tfjs-glm';
import { KERNELS } from '../libraries';
import { median } from '../measure';
import { printHead, printRow, time, times } from '../report';
import { expectAtMost } from '../targets';
import type { Library, Problem, Settings } from '../types';
import { STACKED } from '../workloads';

/** So many models, evenly spread, are checked against the textbook's formulas. */
const CHECKED_MODELS = 50;
const RELATIVE_AGREEMENT = 1e-4;

const dot = (a: ArrayLike<number>, b: Float64Array): number => b.reduce((sum, value, j) => sum + a[j] * value, 0);

/** A logistic model's means [n] and HC3 errors [p], from its coefficients and its covariance. */
function byTextbook({ data: { x, y } }: Problem, batch: Batch, model: number): { means: number[]; errors: number[] } {
  const [, n, p] = x.shape;
  const fit = batch.get(model);
  const covariance = fit.covariance();
  const variances = new Array<number>(p).fill(0);
  const means = Array.from({ length: n }, (_, i) => {
    const row = x.data.subarray((model * n + i) * p, (model * n + i + 1) * p);
    const mean = 1 / (1 + Math.exp(-dot(fit.coefficients, row)));
    const direction = variances.map((_, j) => dot(covariance[j], row));
    const leverage = mean * (1 - mean) * dot(direction, row);
    const residual = (y.data[model * n + i] - mean) / (1 - leverage);
    direction.forEach((value, j) => (variances[j] += (value * residual) ** 2));
    return mean;
  });
  return { means, errors: variances.map(Math.sqrt) };
}

function check(problem: Problem, batch: Batch, found: Record<'means' | 'errors', ArrayLike<number>>): void {
  for (let model = 0; model < batch.size; model += Math.ceil(batch.size / CHECKED_MODELS)) {
    const expected = byTextbook(problem, batch, model);
    for (const field of ['means', 'errors'] as const) {
      expected[field].forEach((value, i, { length }) => {
        const ours = found[field][model * length + i];
        if (Math.abs(ours / value - 1) <= RELATIVE_AGREEMENT) return;
        throw new Error(`${field}[${i}] of model ${model} is ${ours}, but the textbook gives ${value}.`);
      });
    }
  }
}

/** The milliseconds of a fit, of its predictions and of its HC3 errors. */
async function timeRound(problem: Problem, kernel: Library): Promise<number[]> {
  const marks = [performance.now()];
  const batch = await fitBatch(problem.data, { family: problem.family, ...kernel.options });
  marks.push(performance.now());
  const means = batch.predict();
  marks.push(performance.now());
  const errors = batch.standardErrorsWith({ covariance: 'HC3' });
  marks.push(performance.now());
  check(problem, batch, { means, errors });
  return marks.slice(1).map((mark, i) => mark - marks[i]);
}

const WARM_UP_ROUNDS = 2;
const ROUNDS_A_TURN = 3;

/** `predict()` and HC3 errors on `stacked`. */
export async function rows({ scale, repeats }: Settings): Promise<void> {
  const steps = ['`predict()`', 'HC3'];
  const caption = "After a fit of `stacked`. HC3 is `standardErrorsWith({ covariance: 'HC3' })`.";
  printHead(caption, 'kernel', 'fit:', ...steps.flatMap((step) => [`${step}:`, `${step} / fit:`]));
  const problem = STACKED.create(scale);
  for (const kernel of KERNELS) {
    const rounds: number[][] = [];
    while (rounds.length < WARM_UP_ROUNDS + ROUNDS_A_TURN * repeats) rounds.push(await timeRound(problem, kernel));
    const middle = (of: (round: number[]) => number): number => median(rounds.slice(WARM_UP_ROUNDS).map(of));
    const cells = steps.flatMap((step, k) => {
      const ratio = middle((round) => round[k + 1] / round[0]);
      if (kernel === KERNELS[0]) expectAtMost(`stacked, ${step} / fit`, ratio, 2);
      return [time(middle((round) => round[k + 1])), times(ratio)];
    });
    printRow(kernel.name, time(middle(([fit]) => fit)), ...cells);
  }
}
