import type { ModelRows } from '../../batch/problem';
import type { Dialogue, ModelSummary } from '../policy/contract';

/** The float64 engine, as the rescue sees it. */
export interface Calculator {
  /** Makes `rows` the current model. With `scaleOnly`, its columns are not centred and none is the intercept. */
  load(rows: ModelRows, scaleOnly?: boolean): ModelSummary | 'invalid-data' | 'no-data';
  /** Answers a dialogue about the current model. A positive `barrier` keeps η away from the ends of its range. */
  run<Result>(dialogue: Dialogue<Result>, barrier?: number): Result;
}
