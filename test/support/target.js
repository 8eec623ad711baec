import { fit, fitBatch } from '../../src/index';
import { ACCURACY } from './compare.js';

/** What a suite file is given: the fitting functions bound to one engine, and that engine's promised accuracy. */
export function targetFor(engine) {
  return {
    engine,
    accuracy: ACCURACY[engine],
    fit: (data, options) => fit(data, { engine, ...options }),
    fitBatch: (data, options) => fitBatch(data, { engine, ...options }),
  };
}
