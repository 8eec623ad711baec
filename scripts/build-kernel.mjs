// Builds the kernel from its C source, for WebAssembly and, where there is a C compiler, as an addon for this machine. Then
// bundles the worker's program. The WebAssembly and the worker are inlined as strings, so that users configure no path.
// Name `wasm`, `addon` or `worker` to build only those.
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const engine = fileURLToPath(new URL('../src/engine/cpu/', import.meta.url));
const kernel = join(engine, 'kernel');

/** Each build has both precisions. */
const BUILD_SOURCES = ['float32.c', 'float64.c'];
const FLAGS = ['-std=gnu11', '-O2', '-Wall', '-Wextra', '-fno-math-errno', '-fno-strict-aliasing'];

/** The addon holds one build for each instruction set, and picks among them when it loads. */
const BUILDS = {
  x64: { avx512: ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mfma'], avx2: ['-mavx2', '-mfma'], baseline: [] },
  arm64: { neon: [] },
};

/** For checks: more flags such as -Werror or a sanitizer's, and the processor that a cross-compiler in CC is for. */
const { CC = 'cc', CFLAGS = '', KERNEL_ARCH = process.arch } = process.env;
const moreFlags = CFLAGS.split(' ').filter(Boolean);

function readTree(folder) {
  const entries = readdirSync(folder, { withFileTypes: true });
  const read = (entry) => (entry.isDirectory() ? readTree : readFileSync)(join(folder, entry.name));
  return Object.fromEntries(entries.map((entry) => [entry.name, read(entry)]));
}

/** Clang comes from npm, itself as WebAssembly, so that a clone builds with no compiler installed. */
async function wasm() {
  const { runClang } = await import('@yowasp/clang');
  const target = [
    '--target=wasm32',
    '-msimd128',
    '-mno-reference-types',
    '-mllvm',
    '-disable-lsr',
    '-ffreestanding',
    '-nostdlib',
    '-DBUILD=wasm',
    '-I.',
  ];
  const linking = ['-Wl,--no-entry,--strip-all,--stack-first', '-o', 'kernel.wasm'];
  const sources = [...BUILD_SOURCES, 'job.c', 'bindings/wasm.c'];
  const command = ['clang', ...FLAGS, '-Werror', ...target, ...linking, ...sources];
  // It reports on loading itself to the console, where `npm pack --json` writes too.
  console.log = () => {};
  const files = await runClang(command, readTree(kernel)).catch(() => process.exit(1));
  const base64 = Buffer.from(files['kernel.wasm']).toString('base64');
  writeFileSync(join(engine, 'bindings/kernel.generated.ts'), `export const KERNEL_BASE64: string = '${base64}';\n`);
}

async function compileAddon(folder, addon) {
  const headers = createRequire(import.meta.url)('node-api-headers').include_dir;
  const flags = [
    ...FLAGS,
    '-ffp-contract=fast',
    '-fPIC',
    '-fvisibility=hidden',
    '-pthread',
    `-I${headers}`,
    `-I${kernel}`,
    ...moreFlags,
  ];
  const compile = (...args) => promisify(execFile)(CC, [...flags, ...args]);
  const builds = { ...(BUILDS[KERNEL_ARCH] ?? { baseline: [] }) };
  if (moreFlags.includes('-DWITH_SIXTEEN_LANES')) builds.sixteen_lanes = ['-DVECTOR_BYTES=64', '-Wno-psabi'];
  const objects = Object.entries(builds).flatMap(([build, own]) =>
    BUILD_SOURCES.map(async (source) => {
      const object = join(folder, `${build}-${source}.o`);
      await compile(...own, `-DBUILD=${build}`, '-c', join(kernel, source), '-o', object);
      return object;
    }),
  );
  const linking = process.platform === 'darwin' ? ['-bundle', '-undefined', 'dynamic_lookup'] : ['-shared'];
  const sources = ['job.c', 'bindings/addon.c'].map((source) => join(kernel, source));
  // A process that has the old file loaded must not see it change.
  await compile(...linking, ...sources, ...(await Promise.all(objects)), '-o', `${addon}.new`);
  renameSync(`${addon}.new`, addon);
}

/** The library runs on WebAssembly without it, so only a check that asks for flags fails if it cannot be built. */
async function addon() {
  const file = join(engine, `bindings/kernel-${process.platform}-${KERNEL_ARCH}.node`);
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-'));
  rmSync(file, { force: true });
  try {
    if (process.platform !== 'win32') await compileAddon(folder, file);
  } catch (error) {
    if (CFLAGS.includes('-Werror')) throw error;
    if (error.code !== 'ENOENT') console.error(error.stderr ?? error);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  if (!existsSync(file))
    console.error('No native kernel: it needs GCC or Clang on Linux or macOS. WebAssembly will run.');
}

async function worker() {
  const { build } = await import('esbuild');
  const options = { bundle: true, minify: true, format: 'iife', target: 'es2022', charset: 'utf8', write: false };
  const { outputFiles } = await build({ entryPoints: [join(engine, 'workers/worker.ts')], ...options });
  const source = JSON.stringify(outputFiles[0].text);
  writeFileSync(join(engine, 'workers/worker.generated.ts'), `export const WORKER_SOURCE: string = ${source};\n`);
}

const named = process.argv.slice(2);
await Promise.all(
  [addon, worker, wasm].filter(({ name }) => named.length === 0 || named.includes(name)).map((step) => step()),
);
