import { nodeModule } from '../../../util/runtime';
import type { Kernel } from '../interface';

/** What kernel/bindings/addon.c exports. */
interface Addon {
  /** The builds that this processor can run, the fastest first. */
  builds: string[];
  run(build: number, task: number, ...arrays: unknown[]): number;
}

interface Host {
  process?: {
    platform: string;
    arch: string;
    env: Record<string, string | undefined>;
    dlopen?(module: { exports: object }, path: string): void;
  };
  Deno?: { permissions: { querySync(permission: { name: string }): { state: string } } };
}

const { process, Deno } = globalThis as Host;

/** The kernel in the addon at `path`: the named build, or else the fastest. Throws where it does not load. */
export function openAddon(path: string, wanted?: string): Kernel {
  // Not by `require` or `import`, which a bundler would follow.
  const module = { exports: {} as Addon };
  process?.dlopen?.(module, path);
  const { builds, run } = module.exports;
  if (!builds) throw new Error('it is some other addon');
  const build = wanted ? builds.indexOf(wanted) : 0;
  if (build < 0) throw new Error(`it has no ${wanted} build for this processor, only ${builds.join(', ')}`);
  return { name: 'native', source: { path, build: builds[build] }, run: (task, arrays) => run(build, task, ...arrays) };
}

/** Deno would stop to ask its user for a permission that it has not been given. */
const isPermitted = (name: string): boolean => !Deno || Deno.permissions.querySync({ name }).state === 'granted';

/** Linux ends a process that loads half a library. An ELF file's header says where its last part, the section table, ends. */
function isCutShort(path: string): boolean {
  const file = isPermitted('read') ? nodeModule('fs')?.readFileSync(path) : undefined;
  if (!file || file.length < 64 || String.fromCharCode(...file.subarray(0, 6)) !== '\x7fELF\x02\x01') return false;
  const header = new DataView(file.buffer, file.byteOffset);
  const tableStart = Number(header.getBigUint64(40, true));
  return file.length < tableStart + header.getUint16(58, true) * header.getUint16(60, true);
}

/** The native kernel that lies in `folder`, or the reason why there is none. */
export function findAddon(folder: string | undefined): Kernel | string {
  if (!process?.dlopen) return 'Only Node, Bun and Deno can load it.';
  if (!['ffi', 'env'].every(isPermitted)) return 'Deno needs --allow-ffi and --allow-env for it.';
  if (!folder) return 'The library cannot tell which folder it is in, as in some bundles and before Node 20.11.';
  const name = `kernel-${process.platform}-${process.arch}.node`;
  const path = `${folder}/${name}`;
  try {
    if (isCutShort(path)) throw new Error('the file is cut short');
    return openAddon(path, process.env.TFJS_GLM_INSTRUCTIONS);
  } catch (error) {
    const advice =
      'It is made when the package is built on Linux or macOS with a C compiler, and a bundler leaves it behind.';
    return `${name} did not load (${(error as Error).message}). ${advice}`;
  }
}
