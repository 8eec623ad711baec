import { describe, hasMethods, tagOf } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { Result } from '../result/result';
import { ChunkFeeder, readWord, recordReader, writeRecords, type ByteParser } from './binary-records';
import { ColumnBytes, savedColumns, toBytes, valuesOf } from './columns';
import { checkVersion, parseJSON, SavedValue } from './format';
import { blocksOf, estimatorOf, saveLists, saveWithoutColumns } from './save';

const asBytes = (ascii: string): Uint8Array<ArrayBuffer> =>
  new Uint8Array(ascii.length).map((_, i) => ascii.charCodeAt(i));

/** No text in UTF-8 starts with this first byte. */
const SIGNATURE = asBytes('\x89tfjsglm');

/** The first version of the format that has a binary form. */
const FIRST_VERSION = 3;

/** How many bytes are turned into characters by one call. */
const TEXT_STEP = 2 ** 13;

/** JSON with all that is not ASCII escaped, which needs no `TextEncoder`: jsdom has none. */
function encode(value: unknown): Uint8Array {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return asBytes(JSON.stringify(value).replace(/[\x80-\uffff]/g, escape));
}

function decode(owner: string, bytes: Uint8Array): unknown {
  let text = '';
  for (let at = 0; at < bytes.length; at += TEXT_STEP) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + TEXT_STEP));
  }
  return parseJSON(owner, text);
}

function* payloadsOf(result: Result, shared: object): Generator<Uint8Array> {
  const [columns, blocks] = [savedColumns(estimatorOf(result)), blocksOf(result)];
  yield encode({ ...shared, columns: columns.map(({ name }) => name), blocks: blocks.length });
  for (const block of blocks) {
    yield encode(saveLists(result, block, 'batch'));
    for (const column of columns) yield toBytes(column, valuesOf(result, column, ...block));
  }
}

/** A batch in the binary form, chunk by chunk. */
export function* writeBinary(result: Result): Generator<Uint8Array<ArrayBuffer>> {
  const shared = saveWithoutColumns(result, [0, 0], 'batch');
  const version = Math.max(shared.version, FIRST_VERSION);
  yield Uint8Array.of(...SIGNATURE, version, 0, 0, 0);
  yield* writeRecords(payloadsOf(result, { ...shared, version, limits: [] }));
}

/** Adds each list of a block to the end of the list that has the same place in the file. */
function append(file: SavedValue, block: SavedValue, depth = 0): void {
  for (const name of Object.keys(block.value ?? {})) {
    const [to, from] = [file.field(name), block.field(name)];
    const list = to.value;
    if (Array.isArray(list)) from.list((item) => list.push(item.value));
    else if (depth === 0) append(to, from, 1);
    else to.fail('an array');
  }
}

/** Reads the binary form into the fields of the JSON form, with the columns still as bytes. */
function* readFile(owner: string): ByteParser<object> {
  for (const byte of SIGNATURE) {
    if ((yield 1)[0] === byte) continue;
    const advice = 'JSON must be passed to loadBatch whole.';
    throw new GlmError('invalid-file', `${owner}: the bytes do not start as those of toBinary() do. ${advice}`);
  }
  const version = readWord(yield 4);
  checkVersion(owner, version);
  const nextRecord = recordReader(owner);
  const file = new SavedValue(decode(owner, yield* nextRecord()), 'file');
  if (file.field('version').value !== version) file.field('version').fail(`${version}, as after the signature`);
  const columns = file.field('columns').list((name) => [name.text(), new ColumnBytes()] as const);
  for (let block = 0, count = file.field('blocks').index(); block < count; block++) {
    append(file, new SavedValue(decode(owner, yield* nextRecord()), `blocks[${block}]`));
    for (const [, { pieces }] of columns) pieces.push(yield* nextRecord());
  }
  return { ...(file.value as object), ...Object.fromEntries(columns) };
}

const isBytes = (value: unknown): value is Uint8Array => tagOf(value) === 'Uint8Array';

function checkChunk(owner: string, chunk: unknown): Uint8Array {
  if (isBytes(chunk)) return chunk;
  const advice = typeof chunk === 'string' ? ' Read the file without an encoding.' : '';
  throw new GlmError('invalid-file', `${owner}: each chunk must be a Uint8Array, got ${describe(chunk)}.${advice}`);
}

const isIterable = (value: unknown): value is Iterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.iterator in value;

/** Whether a value is the bytes of the binary form, or may be their chunks. */
export function isBinary(saved: unknown): saved is Iterable<unknown> {
  if (ArrayBuffer.isView(saved)) return isBytes(saved) && saved[0] === SIGNATURE[0];
  return Array.isArray(saved) ? isBytes(saved[0]) : isIterable(saved);
}

/** What `load` takes, from the bytes of the binary form or their chunks. */
export function readBinary(owner: string, saved: Iterable<unknown>): object {
  const feeder = new ChunkFeeder(owner, readFile(owner));
  for (const chunk of isBytes(saved) ? [saved] : saved) feeder.push(checkChunk(owner, chunk));
  return feeder.end();
}

/** Safari's streams are not iterable. */
async function* chunksOf(stream: ReadableStream<unknown>): AsyncGenerator<unknown> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // It fails only if the stream has, and that error is already on its way.
    reader.cancel().catch(() => {});
    reader.releaseLock();
  }
}

/** Whether a value gives its chunks only to a caller who waits. */
export function isStream(value: unknown): value is AsyncIterable<unknown> | ReadableStream<unknown> {
  return hasMethods(value, 'getReader') || Symbol.asyncIterator in Object(value);
}

/** The same as {@link readBinary}, from chunks that may have to be waited for. */
export async function readBinaryStream(owner: string, source: unknown): Promise<object> {
  if (isIterable(source)) return readBinary(owner, source);
  if (!isStream(source)) {
    const wanted = 'a stream, or an iterable or async iterable of Uint8Array chunks';
    throw new GlmError('invalid-argument', `${owner}: wanted ${wanted}, got ${describe(source)}.`);
  }
  const feeder = new ChunkFeeder(owner, readFile(owner));
  for await (const chunk of 'getReader' in source ? chunksOf(source) : source) feeder.push(checkChunk(owner, chunk));
  return feeder.end();
}
