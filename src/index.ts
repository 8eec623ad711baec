// Fitting
export { concatBatches, fit, fitBatch, fitStream } from './api/fit';
export { glm, glmBatch, type GlmBatchOptions, type GlmOptions } from './api/glm';
export { fastestEngine, type EngineTimes } from './api/fastest-engine';
export type { BatchOptions, FitOptions, Penalty, Progress } from './api/fit-options';
export type { FittedPrior, Prior } from './api/prior';
export { sizeFactors } from './pooling/size-factors';
export type { ArrayInput } from './input/arrays';
export type { FitData } from './input/from-arrays';
export type { TableInput } from './table/table';
export { GlmError, type GlmErrorCode } from './util/errors';

// Families and links
export { defineFamily } from './family/define';
export { defineLink, powerLink } from './family/links';
export type { Family, FamilyDefinition, FamilyOptions, Link, LinkDefinition, LinkName } from './family/family';
export { binomial, quasiBinomial } from './family/families/binomial';
export { gamma } from './family/families/gamma';
export { gaussian } from './family/families/gaussian';
export { inverseGaussian } from './family/families/inverse-gaussian';
export { negativeBinomial, type NegativeBinomialOptions } from './family/families/negative-binomial';
export { poisson, quasiPoisson } from './family/families/poisson';
export { tweedie, type TweedieOptions } from './family/families/tweedie';
export type { Operand, Ops, Value } from './expression/ops';
export type { FamilyName } from './family/resolve';

// Results. The two classes are types alone, so that their constructors stay ours.
export type { Batch } from './api/batch';
export type { Model } from './api/model';
export { loadBatch, loadBatchStream, loadModel, type LoadOptions } from './api/load';
export type { Key, KeyValue } from './input/groups';
export type { NewData } from './input/new-data';
export type { EngineName, Iteration, Status } from './problem/fits';
export type { KernelName } from './problem/job';
export type { PredictOptions } from './result/predict';
export type { SavedFit } from './serialize/format';
export type { BatchGlanceRow, BatchTidyRow, GlanceRow, TidyOptions, TidyRow } from './report/tidy';
export type { BatchTensors, PredictTensorOptions } from './result/tensor-output';

// Inference from one fit
export { adjustPValues, type AdjustMethod } from './inference/adjust-p-values';
export type { CovarianceChoice, CovarianceOptions, CovarianceType } from './inference/covariance-options';
export type { BatchIntervals, IntervalOptions, IntervalRow } from './inference/confidence-intervals';
export type { ResidualType } from './inference/diagnostics';
export type { BatchLeastSquares, LeastSquares } from './inference/sums-of-squares';
export type { InformationOptions } from './inference/score-information';
export type { PredictInterval, PredictIntervalOptions } from './inference/predict-interval';
export type { BatchWaldTest, Contrasts, WaldOptions, WaldTest } from './inference/wald-test';

// Comparing and resampling
export { anova, drop1, likelihoodRatioTest, moderatedTest, profileIntervals } from './api/compare';
export type { DevianceTestOptions, ModeratedOptions, ProfileOptions, ProfileRow } from './api/compare';
export type { ModeratedTest } from './inference/refit/moderated-test';
export type { BatchLikelihoodRatio, LikelihoodRatio } from './inference/refit/likelihood-ratio';
export type { AnovaRow, Drop1Row } from './inference/refit/term-tests';
export { bootstrap, crossValidate, permutationTest } from './api/resample';
export type { BootstrapOptions, CrossValidateOptions, PermutationOptions } from './api/resample';
export type { Bootstrap } from './resample/bootstrap/bootstrap';
export type { BatchCrossValidation, CrossValidation } from './resample/cross-validate';
export type { PermutationTest } from './resample/permutation';
