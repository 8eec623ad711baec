export { invertFactor, solve } from './cholesky';
export { gatherColumns, isComplete, measureRows, selectRows, standardise, weighResponses } from './load';
export { runProgram } from './interpreter';
export { pass, renewLastColumn } from './pass';

/** The first byte that the host may use. */
export function heapBase(): usize {
  return __heap_base;
}
