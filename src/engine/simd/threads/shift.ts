import type { Fits } from '../../fits';
import type { Job } from '../../job';
import type { Pace } from '../../pace';
import type { Machine } from '../machine';
import type { Crew } from './crew';

/** One job on the simd engine, and all who work on it. The main thread works too, on `machine`. */
export interface Shift {
  job: Job;
  fits: Fits;
  machine: Machine;
  crew: Crew;
  pace: Pace;
}
