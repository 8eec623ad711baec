import type { Program } from '../../expression/program';
import type { RowPrograms } from '../../family/programs';
import type { SharedTensors } from './ops/products';
import type { PausingRunner } from './runner';
import type { CountTables } from './staging/count-tables';

/** What is the same for every chunk of a batch. */
export interface BatchContext {
  programs: RowPrograms;
  columns: number;
  /** Whether the family needs the extremes of η. */
  boundsEta: boolean;
  shared?: SharedTensors;
  tables?: CountTables;
  runner: PausingRunner;
}

/** The outputs of a row program that a pass sums over the rows: all but W and the score, which go into the products. */
export function summedOutputs({ outputs }: Program): string[] {
  return Object.keys(outputs).filter((name) => name !== 'weight' && name !== 'score');
}
