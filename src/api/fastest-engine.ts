import * as tf from '@tensorflow/tfjs-core';
import { readData, type FitData } from '../input/from-arrays';
import { isOnGpu, isTensor } from '../input/tensors';
import type { EngineName } from '../problem/fits';
import { GlmError } from '../util/errors';
import { runFit } from './fit';
import { checkOptions, type CheckedOptions, type FitOptions } from './fit-options';

/** What {@link fastestEngine} found. */
export interface EngineTimes {
  /** The faster one, to pass as the option `engine`. */
  engine: EngineName;
  /** The time of a warm fit on each engine. NaN for `tensor` where it cannot run. */
  milliseconds: Record<EngineName, number>;
  /** Why `tensor` could not run, if so. */
  warnings: string[];
}

/** The first fit compiles shaders and starts threads. The best of the others counts. */
const FITS = 3;

/** Copies of the tensors that are on the GPU. A fit on `simd` would leave the caller's own on the host. */
function copyResident(data: FitData): tf.NamedTensorMap {
  const resident = Object.entries(data ?? {}).filter(([, field]) => isTensor(field) && isOnGpu(field)) as [
    string,
    tf.Tensor,
  ][];
  return Object.fromEntries(
    resident.map(([name, tensor]) => [
      name,
      tf.tile(
        tensor,
        tensor.shape.map(() => 1),
      ),
    ]),
  );
}

async function timeFits(data: FitData, options: CheckedOptions): Promise<number> {
  const times: number[] = [];
  while (times.length < FITS) {
    const copies = options.engine === 'simd' ? copyResident(data) : {};
    try {
      const started = performance.now();
      await runFit(
        await readData('fastestEngine', Object.keys(copies).length > 0 ? { ...data, ...copies } : data),
        options,
      );
      times.push(performance.now() - started);
    } finally {
      tf.dispose(copies);
    }
  }
  return Math.min(...times.slice(1));
}

/**
 * Times both engines on this device, with three fits each of `data`, and says which is faster. Give it data of the shape
 * that you will fit, such as the first chunk of a stream, and your other options.
 *
 * @example
 * const { engine } = await fastestEngine(firstChunk, { family: 'poisson' });
 * for await (const batch of fitStream(chunks, { family: 'poisson', engine })) await write(batch.tidy());
 */
export async function fastestEngine(data: FitData, options: Omit<FitOptions, 'engine'> = {}): Promise<EngineTimes> {
  const checked = checkOptions('fastestEngine', options);
  if ((options as FitOptions).engine !== undefined)
    throw new GlmError('invalid-argument', 'fastestEngine: it times both engines, so leave out the option engine.');
  const warnings: string[] = [];
  const tensor = await timeFits(data, { ...checked, engine: 'tensor' }).catch((error: unknown) => {
    if (!(error instanceof GlmError) || !['no-backend', 'engine-failure'].includes(error.code)) throw error;
    warnings.push(error.message);
    return NaN;
  });
  const simd = await timeFits(data, { ...checked, engine: 'simd' });
  return { engine: tensor < simd ? 'tensor' : 'simd', milliseconds: { simd, tensor }, warnings };
}
