import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { fitBatch, glmBatch, loadBatch, loadBatchStream, loadModel, negativeBinomial } from '../../src/index';
import savedBatch from '../reference/saved/batch-v1.json';
import r from '../reference/tables.json';
import { ACCURACY, assertBatch } from '../support/compare.js';
import { tableFits } from '../support/table-fits.js';

const { breaks, cars } = r;
const bytesOf = (batch) => Buffer.concat([...batch.toBinary()]);
const refusal = (message, code = 'invalid-file') =>
  expect.objectContaining({ name: 'GlmError', code, message: expect.stringMatching(message) });
const small = bytesOf(loadBatch(savedBatch));

/** The payloads of a file, by the layout in the docs. */
function payloadsOf(bytes) {
  const payloads = [];
  for (let at = 12; at < bytes.length; at += 8 + payloads.at(-1).length) {
    payloads.push(Buffer.from(bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at))));
  }
  return payloads;
}

/** A file of these payloads, with zlib's checksums. */
function fileOf(payloads) {
  const word = (value) => Buffer.from([0, 8, 16, 24].map((shift) => value >>> shift));
  let sum = 0;
  const records = payloads.flatMap((payload) => [word(payload.length), payload, word((sum = crc32(payload, sum)))]);
  return Buffer.concat([Buffer.from('\x89tfjsglm', 'latin1'), word(3), ...records]);
}

test('the bytes are laid out as documented', () => {
  const payloads = payloadsOf(small);
  expect(fileOf(payloads).equals(small)).toBe(true);
  const coefficients = payloads[2 + JSON.parse(payloads[0]).columns.indexOf('coefficients')];
  expect(savedBatch.coefficients.map((_, j) => coefficients.readDoubleLE(8 * j))).toEqual(savedBatch.coefficients);
  assertBatch(loadBatch(small), [tableFits.woolA, tableFits.woolB], ACCURACY.simd);
});

const keys = [new Date(5), 2n ** 70n, '__proto__', Infinity, null, 'é😀\ud800'];
const y = [1, 2, 4, 0, 0, 1, Infinity, 0, 0, NaN, NaN, NaN, 3, 1, 2, 5, 5, 6];
const odd = { x: y.map((_, i) => [1, i % 3, 2 * (i % 3)]), y, groups: keys.flatMap((key) => [key, key, key]) };

test.each([
  ['odd keys, statuses and history', () => fitBatch(odd, { family: 'poisson', history: true })],
  ['Firth fits', () => fitBatch(odd, { family: 'poisson', firth: 'fallback' })],
  ['θ', () => glmBatch('breaks ~ x', breaks, { by: ['wool', 'tension'], family: negativeBinomial() })],
  ['a path', () => glmBatch('mpg ~ wt + hp', cars, { penalty: { lambda: [1, 0.1, 0], alpha: 0.5 } })],
  ['a scan', () => glmBatch('mpg ~ wt', cars, { scan: ['hp', 'drat'] })],
  ['no models', () => fitBatch({ x: { data: [], shape: [0, 2] }, y: [], groups: [] })],
])('a batch with %s comes back to the bit', async (_, make) => {
  const batch = await make();
  const loaded = loadBatch(bytesOf(batch));
  expect(loaded.toJSON()).toEqual(batch.toJSON());
  expect([loaded.keys, loaded.tidy(), loaded.glance()]).toEqual([batch.keys, batch.tidy(), batch.glance()]);
});

test('keys, and what only some models have, stay with their models across blocks', async () => {
  const rows = Array.from({ length: 4 * 9000 }, (_, i) => ({
    k: `k${i >> 2}`,
    g: 'aabb'[(i >> 2) % 1001 === 7 ? 3 : i % 4],
    y: (i >> 2) % 997 === 5 ? (i % 4) >> 1 : i === 35000 ? -1 : 1 + (i % 7),
  }));
  const batch = await glmBatch('y ~ g', rows, { by: 'k', family: 'poisson', threads: 1 });
  const bytes = bytesOf(batch);
  expect(JSON.parse(payloadsOf(bytes)[0]).blocks).toBe(3);
  const loaded = loadBatch(bytes);
  expect(JSON.stringify(loaded)).toBe(JSON.stringify(batch));
  expect(['k8750', 'k8978'].map((key) => loaded.get(key).status)).toEqual(['invalid-data', 'separation']);
});

function* reusing(bytes, size) {
  const room = Buffer.alloc(size);
  for (let at = 0; at < bytes.length; at += size) yield room.subarray(0, bytes.copy(room, 0, at));
}

test.each([
  ['whole bytes', () => small],
  ['single bytes', () => reusing(small, 1)],
  ['one buffer that is filled again', () => reusing(small, 37)],
  ['a Node stream', () => Readable.from([small.subarray(0, 99), small.subarray(99)])],
  [
    'a web stream that is not iterable',
    (stream = new Blob([small]).stream()) => ({ getReader: () => stream.getReader() }),
  ],
])('loadBatchStream reads %s', async (_, source) => {
  assertBatch(await loadBatchStream(source()), [tableFits.woolA, tableFits.woolB], ACCURACY.simd);
});

test('a file that is cut anywhere, or has any byte changed, is refused', () => {
  const codeOf = (bytes) => {
    try {
      return loadBatch(bytes) && 'opened';
    } catch (error) {
      return error.code;
    }
  };
  const codes = [...small.keys()].flatMap((at) => [
    codeOf(small.subarray(0, at)),
    codeOf(Uint8Array.from(small).fill(small[at] ^ (1 << (at % 8)), at, at + 1)),
  ]);
  expect(new Set(codes)).toEqual(new Set(['invalid-file']));
});

const [header, lists, status, ...others] = payloadsOf(small);
const withHeader = (fields) =>
  fileOf([Buffer.from(JSON.stringify({ ...JSON.parse(header), ...fields })), lists, status, ...others]);

test.each([
  ['a short file', small.subarray(0, -1), /truncated/],
  ['a long file', Buffer.concat([small, small]), /more bytes follow/],
  ['a changed number', Buffer.from(small).fill(9, small.length - 5, small.length - 4), /record 15 fails its checksum/],
  ['a newer file', Buffer.from(small).fill(99, 8, 9), /version 99.*newer/],
  ['a length of 4 GiB', Buffer.from(small).fill(255, 12, 16), /ends too soon/],
  ['too many blocks', withHeader({ blocks: 2 ** 31 - 1 }), /ends too soon/],
  ['too many terms', withHeader({ terms: Array(1000).fill('x') }), /coefficients must be an array of length 2000/],
  ['an unknown status', fileOf([header, lists, Buffer.of(0, 77), ...others]), /status\[1\] must be .* got 77/],
  ['JSON', [Buffer.from(JSON.stringify(savedBatch))], /JSON must be passed to loadBatch/],
  ['text', [small.toString('latin1')], /without an encoding/],
])('loadBatchStream refuses %s', async (_, saved, message) => {
  await expect(loadBatchStream(saved)).rejects.toEqual(refusal(message));
});

test('the wrong loader names the right one', async () => {
  expect(() => loadModel(small)).toThrow(refusal(/Use loadBatch/));
  expect(() => loadBatch(Readable.from([small]))).toThrow(refusal(/loadBatchStream/));
  await expect(loadBatchStream('fits.glm')).rejects.toEqual(refusal(/wanted a stream/, 'invalid-argument'));
});

test('a stream is closed when its bytes are refused, and its own error is passed on', async () => {
  const cancel = jest.fn();
  const endless = new ReadableStream({ pull: (controller) => controller.enqueue(Buffer.from('{}')), cancel });
  await expect(loadBatchStream(endless)).rejects.toEqual(refusal(/do not start/));
  expect(cancel).toHaveBeenCalled();
  const failing = new ReadableStream({ pull: (controller) => controller.error(new Error('disk')) });
  await expect(loadBatchStream(failing)).rejects.toThrow('disk');
});

test.each([1, 2])(
  'toJSON refuses a batch with a vast key in 1 of %d models, and names the binary form',
  async (step) => {
    // The keys share one long text, so the batch is small although its JSON has 600 million characters.
    const long = 'k'.repeat(60000 * step);
    const size = 10000;
    const one = (await glmBatch('y ~ 1', { y: [1, 2], k: ['a', 'a'] }, { by: 'k' })).toJSON();
    const columns = JSON.parse(header).columns.map((name) => [name, Array(size).fill(one[name][0])]);
    const batch = loadBatch({
      ...one,
      ...Object.fromEntries(columns),
      keys: Array.from({ length: size }, (_, i) => (i % step ? '' : long) + i),
    });
    expect(() => JSON.stringify(batch)).toThrow(refusal(/10,000 models.*toBinary/, 'limit-exceeded'));
  },
);
