// Compiles the kernel to WebAssembly. Clang comes from npm, itself as WebAssembly, so a clone needs no compiler.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { BUILD_SOURCES, cached, FLAGS, KERNEL, readTree } from './source.mjs';

const TARGET = ['--target=wasm32', '-msimd128', '-mno-reference-types', '-mllvm', '-disable-lsr'];
const LINKING = ['-ffreestanding', '-nostdlib', '-Wl,--no-entry,--strip-all,--stack-first', '-o', 'kernel.wasm'];
const SOURCES = [...BUILD_SOURCES, 'job.c', 'bindings/wasm.c'];

// The compiler is pinned, so a warning here is one on every machine.
const COMMAND = ['clang', ...FLAGS, '-Werror', ...TARGET, ...LINKING, '-DBUILD=wasm', '-I.', ...SOURCES];

const { devDependencies } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

/** The kernel's WebAssembly module. `onCompile` is called unless it is in the cache. */
export function buildWasm(onCompile) {
  const tree = readTree(KERNEL);
  return cached('wasm', [tree, COMMAND, devDependencies['@yowasp/clang']], async () => {
    onCompile?.();
    // Left to itself, V8 spends twice as long on optimising Clang as Clang spends on the kernel.
    setFlagsFromString('--wasm-tiering-budget=2000000000');
    const { runClang } = await import('@yowasp/clang');
    // Standard output is left to the caller, which may be `npm pack --json`.
    await runClang(null, {}, { fetchProgress() {} });
    const stderr = (bytes) => bytes && process.stderr.write(bytes);
    const files = await runClang(COMMAND, tree, { stdout: stderr, stderr }).catch((error) => {
      throw new Error(`The kernel did not compile to WebAssembly: ${error.message}`);
    });
    return files['kernel.wasm'];
  });
}
