import { lambdaOf, type Field } from '../../batch/problem';
import type { Fits } from '../../engine/fits';
import type { Settings } from '../../engine/job';
import type { Family } from '../../family/define';
import type { Result } from '../result';
import { saveNumber } from './format';
import type { Reader } from './reader';

/** The fields of version 2 for the models from `first` up to `end`. There are none after a plain fit. */
export function saveEstimator({ family, fits, settings, problem }: Result, first: number, end: number): object {
  const each = <Item>(read: (model: number) => Item): Item[] =>
    Array.from({ length: end - first }, (_, i) => read(first + i));
  return {
    ...(family.estimatesTheta && {
      theta: each((model) => saveNumber(fits.theta[model])),
      thetaError: each((model) => saveNumber(fits.thetaError[model])),
    }),
    ...(settings.firth && { firth: settings.firth, isFirth: each((model) => fits.isFirth[model] === 1) }),
    ...(problem.lambda && { alpha: settings.alpha ?? 1, lambda: each((model) => lambdaOf(problem, model)) }),
  };
}

function within(saved: Reader, most: number, wanted: string): number {
  const value = saved.number();
  return value >= 0 && value <= most ? value : saved.fail(wanted);
}

/** Reads those fields. It fills in `fits`, and returns what belongs to the settings and the problem. */
export function loadEstimator(
  file: Reader,
  family: Family,
  fits: Fits,
): Pick<Settings, 'firth' | 'alpha'> & { lambda?: Field } {
  const size = fits.status.length;
  const hasAny = (...names: string[]): boolean => names.some((name) => file.field(name).exists);
  if (family.estimatesTheta) {
    for (const name of ['theta', 'thetaError'] as const) fits[name].set(file.field(name).numbers(size));
  }
  if (hasAny('firth', 'isFirth')) {
    const firth = file.field('firth');
    fits.isFirth.set(file.field('isFirth').list((item) => Number(item.flag()), size));
    return { firth: firth.value === true || firth.oneOf(['fallback'] as const) };
  }
  if (!hasAny('alpha', 'lambda')) return {};
  fits.lambda.set(file.field('lambda').list((item) => within(item, Number.MAX_VALUE, 'finite and 0 or more'), size));
  return {
    alpha: within(file.field('alpha'), 1, 'from 0 to 1'),
    lambda: { data: fits.lambda.slice(), perModel: true },
  };
}
