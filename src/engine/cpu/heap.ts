import { zeros } from '../../math/vectors';
import { GROUP_BYTES } from './assembly/layout';
import type { Kernel } from './kernel';

const PAGE_BYTES = 65536;
const MOST_GROWTH_BYTES = 2 ** 27;

/** Returns whether the memory could grow by `bytes`. */
function grow(memory: WebAssembly.Memory, bytes: number): boolean {
  try {
    memory.grow(Math.ceil(bytes / PAGE_BYTES));
    return true;
  } catch {
    return false;
  }
}

/** Hands out a kernel's memory from the bottom up. Nothing is freed; the next job starts a new heap. */
export class Heap {
  /** The whole memory. Growing replaces these views, so they must not be held across an allocation. */
  floats!: Float64Array;
  words!: Uint32Array;
  private top: number;

  constructor(private readonly kernel: Kernel) {
    this.top = kernel.heapBase();
    this.allocate(0);
  }

  /** The address of `bytes` of memory, aligned to a cache line. Its contents are whatever was there. */
  allocate(bytes: number): number {
    const address = Math.ceil(this.top / GROUP_BYTES) * GROUP_BYTES;
    this.top = address + bytes;
    const { memory } = this.kernel;
    const shortfall = this.top - memory.buffer.byteLength;
    // Each growth sets off a garbage collection, so it is generous. Pages that are never touched cost nothing.
    const generous = Math.max(shortfall, Math.min(this.top, MOST_GROWTH_BYTES));
    if (shortfall > 0 && !grow(memory, generous) && !grow(memory, shortfall)) {
      throw new RangeError(`Out of memory: WebAssembly cannot grow to ${Math.ceil(this.top / 2 ** 20)} MiB`);
    }
    if (this.floats?.buffer !== memory.buffer) {
      this.floats = new Float64Array(memory.buffer);
      this.words = new Uint32Array(memory.buffer);
    }
    return address;
  }

  /** A copy of `count` numbers at `address`. */
  read(address: number, count: number): number[] {
    const { floats } = this;
    const values = zeros(count);
    for (let i = 0, first = address >> 3; i < count; i++) values[i] = floats[first + i];
    return values;
  }

  /** The same as a typed array, for many numbers. */
  copy(address: number, count: number): Float64Array {
    return this.floats.slice(address >> 3, (address >> 3) + count);
  }

  /** Writes a few numbers to `address`. */
  write(address: number, values: ArrayLike<number>): void {
    const { floats } = this;
    for (let i = 0, first = address >> 3; i < values.length; i++) floats[first + i] = values[i];
  }

  /** Sets a value that is the same for all rows. */
  fillVector(address: number, value: number): void {
    this.floats[address >> 3] = this.floats[(address >> 3) + 1] = value;
  }
}
