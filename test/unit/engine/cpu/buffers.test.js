// The native kernel reads the caller's memory in place, and WebAssembly copies it a little at a time.
import { fitBatch } from '../../../../src/index';
import { ACCURACY, assertBatch } from '../../../support/compare.js';
import { describeEachKernel } from '../../../support/kernels.js';
import { twoGroups } from '../../../support/two-groups.js';

const TYPES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

const BUFFERS = {
  plain: (bytes) => new ArrayBuffer(bytes),
  shared: (bytes) => new SharedArrayBuffer(bytes),
  resizable: (bytes) => new ArrayBuffer(bytes, { maxByteLength: 2 * bytes }),
};

/** A field's numbers as `Type`, some way into a new buffer whose length it follows. */
function moved({ data, shape }, Type, makeBuffer) {
  const view = new Type(makeBuffer((data.length + 1) * Type.BYTES_PER_ELEMENT), Type.BYTES_PER_ELEMENT);
  view.set(data);
  return { data: view, shape };
}

const SPOILERS = {
  detached: ({ buffer }) => structuredClone(buffer, { transfer: [buffer] }),
  shrunk: ({ buffer }) => buffer.resize(64),
  emptied: ({ buffer }) => buffer.resize(0),
};

const few = twoGroups(9, 50);
const JOBS = {
  'many models': [twoGroups(40_000, 40).data, {}],
  'the careful tier': [twoGroups(3000, 40).data, { history: true }],
  'a long model': [twoGroups(1, 600_000).data, {}],
};

describeEachKernel((kernel) => {
  const options = { family: 'poisson', kernel };

  test.each(TYPES.map((Type) => [Type.name, Type]))(
    'every field may be a %s, on any kind of buffer',
    async (_, Type) => {
      const constant = (value) => ({ data: new Float64Array(50).fill(value), shape: [50] });
      const stacked = {
        data: Array(9)
          .fill([...few.data.x.data])
          .flat(),
        shape: [9, 50, 2],
      };
      for (const makeBuffer of Object.values(BUFFERS)) {
        for (const x of [few.data.x, stacked]) {
          const fields = Object.entries({ x, y: few.data.y, weights: constant(1), offset: constant(0) });
          const data = Object.fromEntries(fields.map(([name, field]) => [name, moved(field, Type, makeBuffer)]));
          for (const history of [false, true])
            assertBatch(await fitBatch(data, { ...options, history }), few.expected, ACCURACY.simd);
        }
      }
    },
  );

  // With one column of ones, least squares gives the mean.
  test.each(
    [
      [Int8Array, -128],
      [Uint8Array, 254],
      [Uint8ClampedArray, 254],
      [Int16Array, -32768],
      [Uint16Array, 65534],
      [Int32Array, -(2 ** 31)],
      [Uint32Array, 2 ** 32 - 2],
    ].map(([Type, value]) => [Type.name, Type, value]),
  )('a %s is read with its sign', async (_, Type, value) => {
    const batch = await fitBatch({ x: [[1], [1]], y: Type.of(value, value + 1) }, { kernel });
    expect(batch.coefficients[0]).toBeCloseTo(value + 0.5, 5);
  });

  describe.each(Object.entries(SPOILERS))('a buffer that is %s', (_, spoil) => {
    test('is refused', async () => {
      const y = moved(few.data.y, Float64Array, BUFFERS.resizable);
      spoil(y.data);
      await expect(fitBatch({ ...few.data, y }, options)).rejects.toMatchObject({ name: 'GlmError' });
    });

    describe.each(Object.entries(JOBS))('while it is read for %s', (_, [data, more]) => {
      test.each([1, 2])('fails the fit on %i threads, and the next one works', async (threads) => {
        const y = moved(data.y, Float32Array, BUFFERS.resizable);
        let isSpoilt = false;
        const spoilOnce = () => isSpoilt || (spoil(y.data), (isSpoilt = true));
        // A long model reports no progress until its end.
        const onProgress = ({ done, total }) => (total === 1 ? setImmediate(spoilOnce) : done > 0 && spoilOnce());
        await expect(fitBatch({ ...data, y }, { ...options, ...more, threads, onProgress })).rejects.toMatchObject({
          name: 'GlmError',
        });
        assertBatch(await fitBatch(few.data, options), few.expected, ACCURACY.simd);
      });
    });
  });
});
