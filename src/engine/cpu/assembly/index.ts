export { invertFactor, solve } from './cholesky';
export {
  areSameRows,
  gatherColumns,
  isComplete,
  markMissing,
  measureRows,
  selectRows,
  standardise,
  weighResponses,
} from './load';
export { pass, renewLastColumn, runProgram } from './pass';

// What row programs call.
export { exp, expm1, log, log1p, logRatio } from './elementary';
export { atan, stirlingRemainder, tan, xlogy } from './special';
export { lookUp } from './tables';

/** The first byte that the host may use. */
export function heapBase(): usize {
  return __heap_base;
}
