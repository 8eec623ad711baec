import { GlmError } from '../util/errors';
import { showCount } from '../util/text';

/** The bytes of a record's length, and of its checksum. */
const WORD = 4;

/** CRC-32's remainder for each byte. */
const REMAINDERS = new Int32Array(256).map((_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder;
});

/** The CRC-32 of zip and PNG, carried on from that of the bytes `before`. */
function checksum(bytes: Uint8Array, before: number): number {
  let sum = ~before;
  for (let i = 0; i < bytes.length; i++) sum = REMAINDERS[(sum ^ bytes[i]) & 255] ^ (sum >>> 8);
  return ~sum >>> 0;
}

/** The little-endian 32-bit number that `bytes` start with. */
export function readWord({ buffer, byteOffset }: Uint8Array): number {
  return new DataView(buffer, byteOffset).getUint32(0, true);
}

/** Each payload between its length and a checksum. That covers all payloads so far, so none can be lost or moved. */
export function* writeRecords(payloads: Iterable<Uint8Array>): Generator<Uint8Array<ArrayBuffer>> {
  let sum = 0;
  for (const payload of payloads) {
    const view = new DataView(new ArrayBuffer(payload.length + 2 * WORD));
    view.setUint32(0, payload.length, true);
    view.setUint32(WORD + payload.length, (sum = checksum(payload, sum)), true);
    const record = new Uint8Array(view.buffer);
    record.set(payload, WORD);
    yield record;
  }
}

/** A parser that yields how many bytes it wants next, and is resumed with them. */
export type ByteParser<Value> = Generator<number, Value, Uint8Array>;

/** Makes the parser that reads the payload of one record after another. */
export function recordReader(owner: string): () => ByteParser<Uint8Array> {
  let [sum, count] = [0, 0];
  return function* () {
    const length = readWord(yield WORD);
    const payload = yield length;
    sum = checksum(payload, sum);
    count++;
    if (readWord(yield WORD) === sum) return payload;
    throw new GlmError('invalid-file', `${owner}: the file is damaged: record ${showCount(count)} fails its checksum.`);
  };
}

/** Feeds a parser from chunks of any size. It holds only bytes that have come, whatever length the parser wants. */
export class ChunkFeeder<Value> {
  #step: IteratorResult<number, Value>;
  #held: Uint8Array[] = [];
  #heldLength = 0;
  #total = 0;

  constructor(
    private readonly owner: string,
    private readonly parser: ByteParser<Value>,
  ) {
    this.#step = parser.next();
  }

  /** Takes the next chunk, which the caller may then reuse. */
  push(chunk: Uint8Array): void {
    this.#total += chunk.length;
    let at = 0;
    while (!this.#step.done && this.#heldLength + chunk.length - at >= this.#step.value) {
      const bytes = new Uint8Array(this.#step.value);
      const last = chunk.subarray(at, (at += bytes.length - this.#heldLength));
      [...this.#held, last].reduce((offset, piece) => (bytes.set(piece, offset), offset + piece.length), 0);
      [this.#held, this.#heldLength] = [[], 0];
      this.#step = this.parser.next(bytes);
    }
    if (at === chunk.length) return;
    if (this.#step.done) throw new GlmError('invalid-file', `${this.owner}: more bytes follow the end of the batch.`);
    this.#held.push(new Uint8Array(chunk.subarray(at)));
    this.#heldLength += chunk.length - at;
  }

  /** What the parser made of all the chunks. */
  end(): Value {
    if (this.#step.done) return this.#step.value;
    const message = `the file ends too soon, after ${showCount(this.#total)} bytes. It was truncated or damaged.`;
    throw new GlmError('invalid-file', `${this.owner}: ${message}`);
  }
}
