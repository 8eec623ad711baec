// Compiles the kernel to a Node-API addon, with GCC or Clang.
import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BUILD_SOURCES, cached, FLAGS, KERNEL, readTree } from './source.mjs';

/** The addon holds one build for each instruction set, and picks among them when it loads. */
const BUILDS = {
  x64: { avx512: ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mfma'], avx2: ['-mavx2', '-mfma'], baseline: [] },
  arm64: { neon: [] },
};

const ADDON_FLAGS = [...FLAGS, '-ffp-contract=fast', '-fPIC', '-fvisibility=hidden', '-pthread'];
const LINKING = process.platform === 'darwin' ? ['-bundle', '-undefined', 'dynamic_lookup'] : ['-shared'];

/** The name under which the library looks for the addon. */
export const addonName = (arch = process.arch) => `kernel-${process.platform}-${arch}.node`;

async function compile(compiler, flags, builds, source) {
  const headers = createRequire(import.meta.url)('node-api-headers').include_dir;
  const run = (...args) => promisify(execFile)(compiler, [...flags, `-I${headers}`, `-I${source}`, ...args]);
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-'));
  const objects = Object.entries(builds).flatMap(([build, own]) =>
    BUILD_SOURCES.map(async (name) => {
      const object = join(folder, `${build}-${name}.o`);
      await run(...own, `-DBUILD=${build}`, '-c', join(source, name), '-o', object);
      return object;
    }),
  );
  try {
    const others = ['job.c', 'bindings/addon.c'].map((name) => join(source, name));
    await run(...LINKING, ...others, ...(await Promise.all(objects)), '-o', join(folder, 'addon'));
    return readFileSync(join(folder, 'addon'));
  } finally {
    await Promise.allSettled(objects);
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * The addon's bytes. `arch` is the processor that the compiler is for, and `onCompile` is called unless they are in the
 * cache. Rejects with the code ENOENT if there is no such compiler.
 */
export async function buildAddon({ compiler = 'cc', flags = [], arch = process.arch, source = KERNEL, onCompile }) {
  const version = execFileSync(compiler, ['--version'], { encoding: 'utf8', stdio: 'pipe' });
  const allFlags = [...ADDON_FLAGS, ...flags];
  const builds = { ...(BUILDS[arch] ?? { baseline: [] }) };
  if (flags.includes('-DWITH_SIXTEEN_LANES')) builds.sixteen_lanes = ['-DVECTOR_BYTES=64', '-Wno-psabi'];
  return cached('node', [readTree(source), version, allFlags, LINKING, builds, addonName(arch)], () => {
    onCompile?.();
    return compile(compiler, allFlags, builds, source);
  });
}
