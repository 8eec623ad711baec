/** By name, an array that is free. It is held weakly, so that an idle program keeps no memory for it. */
const spares = new Map<string, WeakRef<ArrayBufferLike>>();

/**
 * An array that may hold what was last written under this name. To touch new memory costs as much as to cast into it, so
 * arrays that a backend has copied are given back and used again.
 */
export function borrow(name: string, length: number): Float32Array {
  const spare = spares.get(name)?.deref();
  spares.delete(name);
  return spare && spare.byteLength >= 4 * length ? new Float32Array(spare, 0, length) : new Float32Array(length);
}

/** Frees an array for the next `borrow` of its name. */
export function giveBack(name: string, { buffer }: Float32Array): void {
  spares.set(name, new WeakRef(buffer));
}
