import { GlmError } from '../util/errors';
import { isGiven } from '../util/arguments';
import { showShape } from '../util/text';
import { inspectArray } from './arrays';
import { loadField } from './data';
import type { Field, Problem } from '../problem/problem';

/** Reads the `start` option: [p] for all models, or [B, p], which may be flat as `batch.coefficients` is. */
export async function readStart(value: unknown, { size, columns }: Problem): Promise<Field | undefined> {
  if (!isGiven(value)) return undefined;
  const source = inspectArray('start', value);
  const shape = source.shape.join();
  const isShared = shape === `${columns}` || shape === `1,${columns}`;
  if (!isShared && shape !== `${size},${columns}` && shape !== `${size * columns}`) {
    const wanted = `[${columns}]${size === 1 ? '' : ` or [${size}, ${columns}]`}, with a value for each term`;
    throw new GlmError('shape-mismatch', `start must have shape ${wanted}; got ${showShape(source.shape)}.`);
  }
  const { data } = await loadField(source);
  const infinite = data.findIndex((entry) => Math.abs(entry) === Infinity);
  if (infinite >= 0) throw new GlmError('invalid-argument', `start has ${data[infinite]} at position ${infinite}.`);
  return { data, perModel: !isShared };
}
