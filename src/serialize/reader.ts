import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';

const SPELLED = ['NaN', 'Infinity', '-Infinity', '-0'];

/** A part of a saved file, read with checks. Any fault is an error that gives the path to it. */
export class Reader {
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
  field(name: string): Reader {
    const { value } = this;
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.fail('an object');
    return new Reader(Object.hasOwn(value, name) ? Reflect.get(value, name) : undefined, `${this.path}.${name}`);
  }

  /** The `value` at a position of this array. */
  item(position: number, value: unknown): Reader {
    return new Reader(value, `${this.path}[${position}]`);
  }

  /** Each item of this array, through `read`. */
  list<Item>(read: (item: Reader) => Item, length?: number): Item[] {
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
