export { plotDiagnostics } from './residuals';
export { plotEffect, type EffectOptions } from './effect';
export type { PlotOptions } from './figure';
export { plotForest, type ForestOptions } from './forest';
export { plotQQ, plotVolcano, type VolcanoOptions } from './p-values';
export { plotDispersion, plotShrinkage, type ShrinkageOptions } from './sharing';
export type { TermOptions } from './term-rows';
