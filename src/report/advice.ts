import { counted, showCount } from '../util/text';
import { traitsOf } from '../family/traits';
import { CONVERGED } from '../problem/fits';
import type { Result } from '../result/result';

/** A smaller batch has too little for its models to learn from each other. */
const LEAST_MODELS = 20;

/** An estimate of θ or φ on fewer residual degrees of freedom than this is mostly noise. */
const FEW_DF = 10;

/** More separated models than this share of a batch are many. */
const SEPARATED_SHARE = 0.05;

/** What a batch of separate fits should be told, if its models have too little data to stand alone. */
export function sharingAdvice({ fits, family, problem, settings, dfResidual, estimatesDispersion }: Result): string[] {
  const { size, lambda } = problem;
  if (size < LEAST_MODELS || settings.prior || lambda) return [];
  const advice: string[] = [];
  const { estimatesTheta } = traitsOf(family);
  let few = 0;
  for (let model = 0; model < size && (estimatesTheta || estimatesDispersion); model++)
    if (fits.status[model] === CONVERGED && dfResidual[model] < FEW_DF) few++;
  if (few > size / 2) {
    const share = `${showCount(few)} of ${counted(size, 'model')}`;
    const effect = estimatesTheta
      ? "their p-values are too small. Use negativeBinomial({ theta: 'common' }), and then moderatedTest."
      : 'their tests have little power. Use moderatedTest, or the option pool.';
    const parameter = estimatesTheta ? 'theta' : 'the dispersion';
    advice.push(`${share} estimate ${parameter} on fewer than ${FEW_DF} residual degrees of freedom, so ${effect}`);
  }
  if (fits.limits.size > Math.max(SEPARATED_SHARE * size, 2)) {
    const firth = traitsOf(family).allowsFirth ? ' firth: true keeps them finite and apart.' : '';
    advice.push(
      `Many models have too little data to stand alone. With pool: true they learn from each other, and none is separated.${firth}`,
    );
  }
  return advice;
}
