export { fit, fitBatch } from './api/fit';
export type { FitOptions, Progress } from './api/options';
export type { ArrayInput } from './batch/arrays';
export type { FitData } from './batch/data';
export type { Key } from './batch/groups';
export type { NewData } from './batch/new-data';
export type { EngineName, Status } from './engine/fits';
export { GlmError, type GlmErrorCode } from './errors';
export { defineFamily, defineLink } from './family/define';
export type { Family, FamilyDefinition, Link, LinkDefinition } from './family/define';
export {
  binomial,
  gamma,
  gaussian,
  inverseGaussian,
  negativeBinomial,
  poisson,
  quasiBinomial,
  quasiPoisson,
  tweedie,
} from './family/families';
export type { FamilyOptions, NegativeBinomialOptions, TweedieOptions } from './family/families';
export { powerLink, type LinkName } from './family/links';
export type { Operand, Ops, Value } from './family/ops/ops';
export type { FamilyName } from './family/resolve';
export type { Batch } from './results/batch';
export type { Model } from './results/model';
export type { PredictOptions } from './results/predict';
export type { BatchGlanceRow, BatchTidyRow, GlanceRow, TidyRow } from './results/tables';
