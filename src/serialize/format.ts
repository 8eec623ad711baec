import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';

/** The `format` field of every saved file. */
export const FORMAT = 'tfjs-glm';

/** The latest version. Every earlier one must still load. */
export const VERSION = 4;

/** A model or batch as plain JSON data. Its other fields are described in the docs, and may grow. */
export interface SavedFit {
  format: typeof FORMAT;
  version: number;
  kind: 'model' | 'batch';
  [field: string]: unknown;
}

/** A number in JSON. Those that JSON cannot hold are spelled out. */
type SavedNumber = number | 'NaN' | 'Infinity' | '-Infinity' | '-0';

/** A number as JSON can hold it, to the bit. */
export function saveNumber(value: number): SavedNumber {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : (String(value) as SavedNumber);
}

/** Throws if a file is newer than this library. `owner` names the call. */
export function checkVersion(owner: string, version: number): void {
  if (version <= VERSION) return;
  const message = `the file has format version ${version}, and this tfjs-glm reads up to ${VERSION}. Upgrade to a newer tfjs-glm.`;
  throw new GlmError('invalid-file', `${owner}: ${message}`);
}

/** The value of JSON text. */
export function parseJSON(owner: string, json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\uFEFF/, ''));
  } catch (cause) {
    throw new GlmError('invalid-file', `${owner}: the text is not complete JSON. Was the file truncated?`, { cause });
  }
}

const SPELLED = ['NaN', 'Infinity', '-Infinity', '-0'];

/** A part of a saved file, read with checks. Any fault is an error that gives the path to it. */
export class SavedValue {
  constructor(
    readonly value: unknown,
    private readonly path: string,
  ) {}

  /** Whether there is a value here. */
  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** Throws, saying what should have been here. */
  fail(wanted: string): never {
    throw new GlmError(
      'invalid-file',
      `The saved fit is damaged: ${this.path} must be ${wanted}, got ${describe(this.value)}.`,
    );
  }

  /** A field of this object. It need not exist. */
  field(name: string): SavedValue {
    const { value } = this;
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.fail('an object');
    return new SavedValue(Object.hasOwn(value, name) ? Reflect.get(value, name) : undefined, `${this.path}.${name}`);
  }

  /** This value through `read`, or nothing if there is none. */
  optional<Value>(read: (saved: SavedValue) => Value): Value | undefined {
    return this.exists ? read(this) : undefined;
  }

  /** The `value` at a position of this array. */
  item(position: number, value: unknown): SavedValue {
    return new SavedValue(value, `${this.path}[${position}]`);
  }

  /** Each item of this array, through `read`. */
  list<Item>(read: (item: SavedValue) => Item, length?: number): Item[] {
    const { value } = this;
    if (!Array.isArray(value) || (length !== undefined && value.length !== length)) {
      this.fail(length === undefined ? 'an array' : `an array of length ${length}`);
    }
    return Array.from(value, (item, i) => read(this.item(i, item)));
  }

  /** This array of `length` numbers. */
  numbers(length: number): number[] {
    const { value } = this;
    const isPlain =
      Array.isArray(value) && value.length === length && value.findIndex((item) => typeof item !== 'number') < 0;
    return isPlain ? value : this.list((item) => item.number(), length);
  }

  number(): number {
    const { value } = this;
    return typeof value === 'number' || SPELLED.includes(value as string) ? Number(value) : this.fail('a number');
  }

  /** A whole number from 0 up to, but not including, `end`. */
  index(end = 2 ** 31): number {
    const { value } = this;
    const isIndex = typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < end;
    return isIndex ? value : this.fail(`a whole number below ${end}`);
  }

  text(): string {
    return typeof this.value === 'string' ? this.value : this.fail('text');
  }

  flag(): boolean {
    return typeof this.value === 'boolean' ? this.value : this.fail('true or false');
  }

  oneOf<Choice extends string | boolean>(choices: readonly Choice[]): Choice {
    return choices.includes(this.value as Choice) ? (this.value as Choice) : this.fail(`one of ${choices.join(', ')}`);
  }
}
