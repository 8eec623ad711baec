/*
 * What the kernel takes and gives. Each list has a twin in kernel/interface.h, which describes its entries, and a test
 * compares them.
 */

import type { Numbers } from '../../math/vectors';
import type { KernelName } from '../../problem/job';

/** Each name's place in a list. */
function numbered<const Name extends string>(names: readonly Name[]): Record<Name, number> {
  return Object.fromEntries(names.map((name, i) => [name, i])) as Record<Name, number>;
}

/** What a call does for each listed model. */
export const TASK = numbered(['fit', 'measure', 'sum', 'inspect', 'survey', 'cast']);

/** The arrays of a call. A task's outputs follow them. */
// prettier-ignore
export const ARGUMENT = numbered([
  'settings', 'code', 'constants', 'models', 'x', 'y', 'weights', 'offset', 'scan', 'starts', 'order', 'beta', 'root',
  'lambda', 'theta', 'priorWeight', 'scaling', 'countTables', 'prior', 'count',
]);

/** The outputs of the `fit` task. */
// prettier-ignore
export const FIT_OUTPUTS = [
  'isCertified', 'coefficients', 'root', 'multiples', 'deviance', 'nullDeviance', 'pearson', 'logLikelihood', 'nobs',
  'rank', 'nullRank', 'iterations', 'theta', 'thetaError', 'effectiveDf',
] as const;

/** How a field is laid out. */
export const LAYOUT = numbered(['absent', 'shared', 'perModel']);

/** The numbers in `settings`. */
// prettier-ignore
export const SETTING = numbered([
  'size', 'rows', 'columns', 'mostRows', 'hasGroups', 'hasOrder', 'sharesDesign',
  'xLayout', 'yLayout', 'weightsLayout', 'offsetLayout', 'scanLayout', 'betaLayout', 'rootLayout', 'lambdaLayout',
  'thetaLayout', 'priorWeightLayout',
  'lowestY', 'highestY', 'includesBounds', 'lowestEta', 'highestEta', 'hasOpenEdge', 'leastEdgeResidual',
  'isCanonical', 'isConcave', 'isLinear', 'estimatesDispersion', 'estimatesTheta', 'hasLikelihood', 'sizeIsWeights',
  'referenceEta', 'splitsDeviance', 'saturatedIsLinear',
  'tolerance', 'isFirth', 'skipsNullModel',
  'interceptOnly', 'isSurvey', 'parameter',
  'threads', 'milliseconds', 'count',
]);

/** The programs of the `fit` task. */
// prettier-ignore
export const FIT_PROGRAMS = [
  'link', 'start', 'newton', 'fisher', 'gram', 'firth', 'theta', 'deviance', 'flatDeviance', 'saturated',
] as const;

/** The ops of a program. */
// prettier-ignore
export const OP = numbered([
  'copy', 'add', 'sub', 'mul', 'div', 'mulAdd', 'mulSub', 'mulOrZero', 'addMul', 'subMul', 'mulMul', 'divMul', 'addDiv',
  'neg', 'abs', 'negAbs', 'sqrt', 'less', 'lessEqual', 'equal', 'and', 'or', 'not', 'where',
  'exp', 'negExp', 'expm1', 'log', 'log1p', 'meanLog1p', 'logRatio', 'xlogy', 'tan', 'atan', 'stirlingRemainder',
]);

/** The slots that hold a program's inputs. */
export const SLOT = numbered(['none', 'eta', 'leverage', 'y', 'weight', 'offset', 'theta', 'parameter', 'count']);

/** The sums of a pass. The gradient [p] and the packed XᵀWX follow. */
// prettier-ignore
export const SUM = numbered([
  'deviance', 'pearson', 'roundingScale', 'slope', 'curvature', 'value', 'lowestEta', 'highestEta', 'nobs', 'count',
]);

/** What the `measure` task finds. The mean and the extremes of each {@link COLUMN} follow. */
export const MEASURE = numbered(['nobs', 'totalWeight', 'totalY', 'isNotBinary', 'count']);

/** What the `survey` task finds. The extremes and the sum of each {@link COLUMN} that the models do not share follow. */
export const SURVEY = numbered(['totalWeight', 'totalY', 'castError', 'referenceDeviance', 'saturated', 'count']);

/** What is measured. The design's other columns follow its first. */
export const COLUMN = numbered(['y', 'weight', 'offset', 'x']);

/** A call's arrays, by {@link ARGUMENT}, and then its outputs. */
export type KernelArrays = (Numbers | undefined)[];

/** What a worker needs to load the same kernel: the compiled module, or the addon's file and the build in it. */
export type KernelSource = WebAssembly.Module | { path: string; build: string };

/** A binding of the kernel. */
export interface Kernel {
  /** `native` reads arrays in place, on threads of its own. `wasm` copies them all, so it is given little at a time. */
  name: KernelName;
  source: KernelSource;
  /** Does a task for the listed models, and returns how many of them it reached in the time allowed. */
  run(task: number, arrays: KernelArrays): number;
}
