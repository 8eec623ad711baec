import type { Fits } from '../../../problem/fits';
import type { Job } from '../../../problem/job';
import type { Scheduler } from '../../../util/scheduler';
import type { Machine } from '../machine';
import type { Crew } from './pool';

/** One job on the simd engine, and all who work on it. The main thread works too, on `machine`. */
export interface Shift {
  job: Job;
  fits: Fits;
  machine: Machine;
  crew: Crew;
  scheduler: Scheduler;
}
