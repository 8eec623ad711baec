export { invertFactor, solve } from './cholesky';
export { gatherColumns, measureRows, selectRows, standardise, weighResponses } from './load';
export { pass } from './pass';

/** The first byte that the host may use. */
export function heapBase(): usize {
  return __heap_base;
}
