import type { Numbers } from '../../../math/vectors';
import { GlmError } from '../../../util/errors';
import { ARGUMENT, FIT_OUTPUTS, type Kernel, type KernelArrays } from '../interface';

/** What kernel/bindings/wasm.c exports. Addresses are in bytes. */
interface Exports {
  memory: WebAssembly.Memory;
  start(): number;
  arrays(): number;
  read(task: number): number;
  workspaceBytes(): number;
  work(workspace: number): void;
}

const PAGE_BYTES = 2 ** 16;
const ALIGNMENT = 64;
const MOST_ARRAYS = ARGUMENT.count + FIT_OUTPUTS.length;

/** In the order of the kernel's `Type`. They are told by name, since an array may come from another realm. */
// prettier-ignore
const TYPES = [
  Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array,
];
const TYPE_OF = new Map(TYPES.map(({ name }, type) => [name, type]));

/** Calls keep nothing in the instance, so one serves every fit on a thread. Its memory holds one call at a time. */
class WasmKernel implements Kernel {
  readonly name = 'wasm';
  private readonly firstFree: number;
  /** The whole memory, as each type. Growing replaces them. */
  private views: Numbers[] = [];

  constructor(
    readonly source: WebAssembly.Module,
    private readonly exports: Exports,
  ) {
    this.firstFree = exports.start();
  }

  run(task: number, arrays: KernelArrays): number {
    const { exports } = this;
    let end = this.firstFree;
    const addresses = arrays.map((array) => {
      const address = Math.ceil(end / ALIGNMENT) * ALIGNMENT;
      end = address + (array?.byteLength ?? 0);
      return address;
    });
    this.reserve(end);
    const table = this.views[TYPES.indexOf(Uint32Array)];
    for (let i = 0, at = exports.arrays() / 4; i < MOST_ARRAYS; i++, at += 3) {
      const array = arrays[i];
      table[at] = table[at + 1] = 0;
      if (!array?.length) continue;
      const type = TYPE_OF.get(array[Symbol.toStringTag]) as number;
      this.views[type].set(array, addresses[i] / array.BYTES_PER_ELEMENT);
      table[at] = addresses[i];
      table[at + 1] = array.length;
      table[at + 2] = type;
    }
    const fault = exports.read(task);
    if (fault) throw new TypeError(`The kernel was given a bad argument: ${this.textAt(fault)}`);
    this.reserve(end + (exports.workspaceBytes() >>> 0));
    exports.work(end);
    for (let i = ARGUMENT.count; i < arrays.length; i++) {
      const output = arrays[i];
      if (!output?.length) continue;
      const first = addresses[i] / output.BYTES_PER_ELEMENT;
      output.set(this.views[TYPE_OF.get(output[Symbol.toStringTag]) as number].subarray(first, first + output.length));
    }
    return arrays[ARGUMENT.models]?.length ?? 0;
  }

  private reserve(bytes: number): void {
    const { memory } = this.exports;
    if (bytes <= this.views[0]?.length) return;
    // Each growth sets off a garbage collection, so it is generous where it can be.
    const shortfall = bytes - memory.buffer.byteLength;
    const grows = (more: number): boolean => {
      try {
        return memory.grow(Math.ceil(more / PAGE_BYTES)) >= 0;
      } catch {
        return false;
      }
    };
    if (shortfall > 0 && !grows(shortfall + bytes / 2) && !grows(shortfall))
      throw new RangeError(`Out of memory: WebAssembly cannot grow to ${Math.ceil(bytes / 2 ** 20)} MiB`);
    this.views = TYPES.map((Type) => new Type(memory.buffer));
  }

  private textAt(address: number): string {
    const [bytes] = this.views;
    return String.fromCharCode(...bytes.subarray(address, bytes.indexOf(0, address)));
  }
}

/** A kernel with a new instance of the compiled module. */
export async function instantiate(module: WebAssembly.Module): Promise<Kernel> {
  try {
    return new WasmKernel(module, (await WebAssembly.instantiate(module)).exports as unknown as Exports);
  } catch (cause) {
    const advice =
      'Raise the cap on memory. Under ulimit -v, allow 12 GB or start Node with --disable-wasm-trap-handler.';
    throw new GlmError('engine-failure', `The simd engine could not get WebAssembly memory. ${advice}`, { cause });
  }
}
