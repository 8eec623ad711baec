// The routine tier in plain tfjs ops, for any backend.
import * as tf from '@tensorflow/tfjs-core';
import { triangle } from '../../../math/matrix';
import type { BatchContext } from '../context';
import { readBack, readValues, toFloat } from '../device';
import { choleskySolve } from '../ops/cholesky';
import { passOverRows, type Selection } from '../ops/passes';
import { runProgram } from '../ops/row-step';
import { compactedWidth } from '../plan';
import { update, withGathered, type Models } from './models';
import { coefficientsOf, penaltyOf, withPrior } from './prior';
import { PHASE, STATE, type Finding, type Stage } from './stages';
import { REPORTED, type RoutineLoop, type Start } from './task';

const thetaOf = ({ theta }: Models): Models => (theta ? { theta } : {});

/** Solves each model's normal equations, and takes its step or halves its last. Returns what has changed. */
function advance(models: Models, { phase, rule }: Stage, sums: tf.NamedTensorMap): Models {
  const { beta, step: lastStep } = models;
  const { information, gradient, deviance, pearson, roundingScale, ...extremes } = sums;
  const { step, root, diagonal, pivots } = choleskySolve({ information, gradient }, phase === PHASE.deciding);
  const total = (terms: tf.Tensor): tf.Tensor => tf.sum(terms, 0, true);
  const findings: Partial<Record<Finding, tf.Tensor>> = {
    // `min` may swallow a NaN, which then shows in the decrement.
    pivot: tf.min(pivots, 0, true),
    nextDecrement: total(tf.mul(gradient, step)),
    slope: total(tf.mul(gradient, lastStep)),
    etaChange: total(tf.abs(step)),
    ...extremes,
    ...(deviance && {
      devianceSum: deviance,
      pearsonSum: pearson,
      roundingScaleSum: roundingScale,
      columnsFound: total(toFloat(tf.greater(diagonal, 0))),
      betaSize: total(tf.abs(beta)),
      betaScale: total(tf.mul(diagonal, tf.square(beta))),
    }),
  };
  const { takesStep, halvesStep, ...state } = runProgram(rule, { ...models, ...findings }, models.phase.shape);
  const ifTaken = (taken: tf.Tensor, otherwise: tf.Tensor): tf.Tensor =>
    tf.where(tf.greater(takesStep, 0), taken, otherwise);
  const back = tf.mul(lastStep, tf.mul(halvesStep, -0.5));
  const moved = { beta: tf.add(beta, ifTaken(step, back)), step: ifTaken(step, tf.add(lastStep, back)) };
  return { ...state, ...moved, ...(root && { root: ifTaken(root, models.root) }) };
}

/** IRLS for all the models that are in a stage's phase, until none is. After each pass the host reads one number. */
async function iterate(
  context: BatchContext,
  rows: Selection,
  models: Models,
  stage: Stage,
  passes: number,
): Promise<void> {
  const { signal } = context.runner;
  const isActive = (): tf.Tensor => tf.cast(tf.equal(models.phase, stage.phase), 'int32');
  for (;;) {
    const inputs = { beta: tf.tidy(() => coefficientsOf(models)), perModel: thetaOf(models) };
    const sums = await passOverRows(context, rows, stage.program, inputs).finally(() => inputs.beta.dispose());
    try {
      await context.runner.pause();
      update(models, () => advance(models, stage, models.basis ? withPrior(models, sums) : sums));
    } finally {
      tf.dispose(sums);
    }
    if (--passes === 0) return;
    const [active] = await readValues(
      tf.tidy(() => tf.sum(isActive())),
      signal,
    );
    if (active === 0) return;
    const width = compactedWidth(active, models.phase.size);
    if (width < models.phase.size) {
      const mask = await readValues(tf.tidy(isActive), signal);
      return withGathered(rows, models, mask, width, (rows, models) => iterate(context, rows, models, stage, passes));
    }
  }
}

/** Uploads a start into `models`, and takes them through its stages. */
async function maximise(
  context: BatchContext,
  rows: Selection,
  models: Models,
  { stages, facts, extras, ...start }: Start,
): Promise<void> {
  const { width } = rows.data.plan;
  update(models, () => ({
    ...Object.fromEntries(STATE.map((name) => [name, tf.zeros([1, width])])),
    ...Object.fromEntries(
      Object.entries({ ...(stages.length > 0 && facts), ...extras, ...start }).map(([name, values]) => [
        name,
        tf.tensor(values, [values.length / width, width]),
      ]),
    ),
    root: tf.zeros([triangle(start.beta.length / width), width]),
  }));
  for (const stage of stages) await iterate(context, rows, models, stage, stage.mostPasses);
}

/** Gives the null models in `mask` their deviance and their saturated log-likelihood. The tables have served the others. */
async function addBaseline(
  context: BatchContext,
  rows: Selection,
  nullModels: Models,
  mask: Float32Array,
): Promise<void> {
  const sum = async (rows: Selection, models: Models): Promise<void> => {
    const inputs = { beta: models.beta, perModel: { dispersion: models.dispersion, ...thetaOf(models) } };
    const sums = await passOverRows(context, rows, context.programs.baseline, inputs);
    update(models, () => sums);
  };
  const count = mask.reduce((total, mark) => total + mark);
  const width = compactedWidth(count, mask.length);
  update(nullModels, () => ({ nullDevianceSum: tf.zeros([1, mask.length]), saturatedSum: tf.zeros([1, mask.length]) }));
  if (count > 0) await (width < mask.length ? withGathered(rows, nullModels, mask, width, sum) : sum(rows, nullModels));
}

/** The fit, the null model, one pass for the null deviance and the likelihood, and the float32 check. */
export const fitByOps: RoutineLoop = async ({ context, data, start, nullStart, needsBaseline, report }) => {
  const [models, nullModels]: Models[] = [{}, {}];
  try {
    await maximise(context, { data }, models, start);
    await maximise(context, { data, interceptOnly: true }, nullModels, nullStart);
    update(nullModels, () => ({ dispersion: models.dispersion.clone() }));
    await addBaseline(context, { data, interceptOnly: true }, nullModels, needsBaseline);
    const compute = (): tf.Tensor[] => {
      const deviance = models.basis ? tf.sub(models.deviance, penaltyOf(models)) : models.deviance;
      const { phase: nullPhase, nullDevianceSum, saturatedSum } = nullModels;
      const known = { ...models, deviance, nullPhase, nullDevianceSum, saturatedSum };
      const reported = runProgram(report, known, models.phase.shape);
      return [...REPORTED.map((name) => reported[name]), models.beta, models.root];
    };
    return await readBack(compute, context.runner.signal);
  } finally {
    tf.dispose([models, nullModels]);
  }
};
