interface NodeWorker {
  on(event: string, listener: (value: never) => void): void;
  postMessage(message: unknown, transfer: Transferable[]): void;
  ref(): void;
  unref(): void;
  terminate(): Promise<unknown>;
}

type Timers = Pick<typeof globalThis, 'setTimeout' | 'clearTimeout'> & { setImmediate?(callback: () => void): unknown };

interface NodeModules {
  fs: { readFileSync(path: string, encoding: 'utf8'): string; readFileSync(path: string): Uint8Array };
  os: { availableParallelism(): number };
  timers: Timers;
  worker_threads: { parentPort: MessagePort | null; Worker: new (source: string, options: object) => NodeWorker };
}

/** One of Node's modules, from Node 20.16 on. It is fetched without an import, which a browser's bundler would follow. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name] | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?: (name: string) => NodeModules[Name] } };
  return process?.getBuiltinModule?.(name);
}

/** Node's own timers where there are any. jsdom replaces the global ones with some that keep the process running. */
export function timers(): Timers {
  return nodeModule('timers') ?? globalThis;
}

/** The text that the bytes hold, or nothing if they are not valid UTF-8. For jsdom, which has no `TextDecoder`. */
export function decodeUtf8(view: ArrayBufferView): string | undefined {
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  let escaped = '';
  for (let i = 0; i < bytes.length; i += 8192) escaped += escape(String.fromCharCode(...bytes.subarray(i, i + 8192)));
  try {
    return decodeURIComponent(escaped);
  } catch {
    return undefined;
  }
}
