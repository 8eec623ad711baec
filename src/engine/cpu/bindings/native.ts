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
  const build = wanted ? builds.indexOf(wanted) : 0;
  if (build < 0) throw new Error(`it has no ${wanted} build for this processor, only ${builds.join(', ')}`);
  return { name: 'native', source: { path, build: builds[build] }, run: (task, arrays) => run(build, task, ...arrays) };
}

/** The native kernel that lies in `folder`, or the reason why there is none. */
export function findAddon(folder: () => string | undefined): Kernel | string {
  if (!process?.dlopen) return 'Only Node, Bun and Deno can load it.';
  // Deno would stop to ask its user.
  if (Deno && ['ffi', 'env'].some((name) => Deno.permissions.querySync({ name }).state !== 'granted'))
    return 'Deno needs --allow-ffi and --allow-env for it.';
  const name = `kernel-${process.platform}-${process.arch}.node`;
  try {
    return openAddon(`${folder()}/${name}`, process.env.TFJS_GLM_INSTRUCTIONS);
  } catch (error) {
    const advice =
      'It is made when the package is built on Linux or macOS with a C compiler, and a bundler leaves it behind.';
    return `${name} did not load (${(error as Error).message}). ${advice}`;
  }
}
