import { describe, hasMethods } from '../util/arguments';
import { GlmError } from '../util/errors';
import type { TableSource, StoredColumn } from './column';

/** What we use of an Apache Arrow table. */
export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { readonly name: string }[] };
  getChildAt(index: number): unknown;
}

interface ArrowChunk {
  length: number;
  nullCount: number;
  values: ArrayLike<number | bigint>;
  dictionary?: ArrowVector;
  getValid(index: number): boolean;
}

interface ArrowVector extends Iterable<unknown> {
  length: number;
  type: { typeId: number; precision?: number; scale?: number; isOrdered?: boolean; ordered?: boolean };
  data: readonly ArrowChunk[];
}

/** Type numbers of the Arrow format. */
const TYPE = { dictionary: -1, int: 2, float: 3, decimal: 7, date: 8, timestamp: 10 };
const HALF_PRECISION = 0;

/** Whether `value` looks like an Arrow table or record batch. */
export const isArrowTable = (value: unknown): value is ArrowTable =>
  hasMethods(value, 'getChildAt') && Array.isArray((value as ArrowTable).schema?.fields);

/** Whether `value` looks like a column of an Arrow table. */
export const isArrowVector = (value: unknown): value is ArrowVector =>
  hasMethods(value, 'get') &&
  Array.isArray((value as ArrowVector).data) &&
  (value as ArrowVector).type?.typeId !== undefined;

/** Integers or floats from their buffers. Returns nothing if a 64-bit integer would be rounded. */
function readBuffers({ data, length }: ArrowVector): ArrayLike<unknown> | undefined {
  if (data.length === 1 && data[0].nullCount === 0 && data[0].values.length === length) return data[0].values;
  const numbers = new Float64Array(length);
  let row = 0;
  for (const chunk of data) {
    const { values, nullCount } = chunk;
    for (let i = 0; i < chunk.length; i++, row++) {
      const value = nullCount === 0 || chunk.getValid(i) ? values[i] : NaN;
      numbers[row] = Number(value);
      if (typeof value === 'bigint' && !Number.isSafeInteger(numbers[row])) return undefined;
    }
  }
  return numbers;
}

/** Joins the chunks' dictionaries, so that no string is decoded once per row. */
function readDictionary({ data, length }: ArrowVector): StoredColumn {
  const values: unknown[] = [];
  const indices = new Int32Array(length);
  let [row, start] = [0, 0];
  let dictionary: ArrowVector | undefined;
  let isTime: boolean | undefined;
  for (const chunk of data) {
    if (chunk.dictionary && chunk.dictionary !== dictionary) {
      dictionary = chunk.dictionary;
      start = values.length;
      const entries = readVector(dictionary);
      isTime = entries.isTime;
      for (let i = 0; i < entries.values.length; i++) values.push(entries.values[i]);
    }
    const { values: keys, nullCount } = chunk;
    for (let i = 0; i < chunk.length; i++) {
      indices[row++] = nullCount === 0 || chunk.getValid(i) ? start + Number(keys[i]) : -1;
    }
  }
  return { values, indices, isTime };
}

/** A decimal is stored as a two's-complement integer in 32-bit words, lowest first. */
function readDecimal(words: Uint32Array, scale: number): number | bigint {
  let unsigned = 0n;
  for (let i = words.length - 1; i >= 0; i--) unsigned = (unsigned << 32n) | BigInt(words[i]);
  const integer = BigInt.asIntN(32 * words.length, unsigned);
  return scale === 0 ? integer : Number(`${integer}e${-scale}`);
}

function readValues(vector: ArrowVector): StoredColumn {
  const { typeId, precision, scale = 0 } = vector.type;
  if (typeId === TYPE.date || typeId === TYPE.timestamp) {
    return { values: Float64Array.from(vector, (time) => (time === null ? NaN : Number(time))), isTime: true };
  }
  // Other readers of the format, such as the one in Arquero, lay out their chunks in their own way.
  if (!vector.data.every((chunk) => hasMethods(chunk, 'getValid'))) return { values: Array.from(vector) };
  if (typeId === TYPE.dictionary) return readDictionary(vector);
  if (typeId === TYPE.decimal) {
    return { values: Array.from(vector, (words) => (words ? readDecimal(words as Uint32Array, scale) : null)) };
  }
  const isPlain = typeId === TYPE.int || (typeId === TYPE.float && precision !== HALF_PRECISION);
  return { values: (isPlain ? readBuffers(vector) : undefined) ?? Array.from(vector) };
}

/** Reads one Arrow column, of any number of chunks. */
export function readVector(vector: ArrowVector): StoredColumn {
  // Flechette, another reader, has the second name. A later chunk's dictionary extends an earlier one's.
  const order = (vector.type.isOrdered ?? vector.type.ordered) ? vector.data.at(-1)?.dictionary : undefined;
  return { ...readValues(vector), isTyped: true, order };
}

/** An Apache Arrow table. */
export function arrowSource(table: ArrowTable): TableSource {
  const names = table.schema.fields.map((field) => field.name);
  return {
    rows: table.numRows,
    names: () => names,
    has: (name) => names.includes(name),
    read(name) {
      if (names.indexOf(name) !== names.lastIndexOf(name)) {
        throw new GlmError('invalid-data', `The table has more than one column named ${describe(name)}. Rename one.`);
      }
      return readVector(table.getChildAt(names.indexOf(name)) as ArrowVector);
    },
  };
}
