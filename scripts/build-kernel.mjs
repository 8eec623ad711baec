// Builds the kernel from its C source, for WebAssembly and, where there is a C compiler, as an addon for this machine. Then
// bundles the worker's program. The WebAssembly and the worker are inlined as strings, so that users configure no path.
// Name `wasm`, `addon` or `worker` to build only those. CC and CFLAGS apply to the addon.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { addonName, buildAddon } from './kernel/addon.mjs';
import { KERNEL, update } from './kernel/source.mjs';
import { buildWasm } from './kernel/wasm.mjs';

const engine = join(KERNEL, '..');

const compiling = [];

/** Both builds look in the cache before either yields, so one line names all that is compiled. */
function announce(target) {
  if (compiling.push(target) > 1) return;
  queueMicrotask(() => console.error(`Compiling the kernel for ${compiling.join(' and ')}.`));
}

async function wasm() {
  const base64 = (await buildWasm(() => announce('WebAssembly'))).toString('base64');
  update(join(engine, 'bindings/kernel.generated.ts'), `export const KERNEL_BASE64: string = '${base64}';\n`);
}

/** The library runs on WebAssembly without it, so a failure is an error only under TFJS_GLM_REQUIRE_NATIVE. */
async function addon() {
  const { CC, CFLAGS = '', TFJS_GLM_REQUIRE_NATIVE } = process.env;
  const file = join(engine, 'bindings', addonName());
  const flags = CFLAGS.split(' ').filter(Boolean);
  const onCompile = () => announce(`${process.platform}-${process.arch}`);
  try {
    if (process.platform !== 'win32') update(file, await buildAddon({ compiler: CC || 'cc', flags, onCompile }));
  } catch (error) {
    rmSync(file, { force: true });
    if (TFJS_GLM_REQUIRE_NATIVE) throw error;
    const reason = error.code === 'ENOENT' ? 'there is no C compiler' : `it did not compile:\n${error.stderr ?? error}`;
    console.error(`WebAssembly will run in place of the native kernel, since ${reason}`);
  }
}

async function worker() {
  const options = { bundle: true, minify: true, format: 'iife', target: 'es2022', charset: 'utf8', write: false };
  const { outputFiles } = await build({ entryPoints: [join(engine, 'workers/worker.ts')], ...options });
  const source = JSON.stringify(outputFiles[0].text);
  update(join(engine, 'workers/worker.generated.ts'), `export const WORKER_SOURCE: string = ${source};\n`);
}

const named = process.argv.slice(2);
await Promise.all(
  [addon, worker, wasm].filter(({ name }) => named.length === 0 || named.includes(name)).map((step) => step()),
);
