// Compiles the AssemblyScript kernel and bundles the worker's program. Both are inlined as strings, so that users
// configure no path to either. With --worker, it does the second alone.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const folder = fileURLToPath(new URL('../src/engine/cpu/', import.meta.url));
const FLAGS = [
  '--enable',
  'simd',
  '--runtime',
  'stub',
  '--optimizeLevel',
  '3',
  '--shrinkLevel',
  '1',
  '--noAssert',
  '--importTable',
  '--use',
  'abort=',
];

async function compileKernel() {
  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main(['assembly/index.ts', '--baseDir', folder, '-o', 'kernel.wasm', ...FLAGS], {
    writeFile(name, contents) {
      if (name.endsWith('.wasm')) binary = contents;
    },
  });
  if (error) throw new Error(`The kernel did not compile:\n${stderr}`);

  const base64 = Buffer.from(binary).toString('base64');
  writeFileSync(`${folder}kernel.generated.ts`, `export const KERNEL_BASE64: string = '${base64}';\n`);
}

async function bundleWorker() {
  const options = { bundle: true, minify: true, format: 'iife', target: 'es2022', charset: 'utf8', write: false };
  const { outputFiles } = await build({ entryPoints: [`${folder}workers/worker.ts`], ...options });
  const source = JSON.stringify(outputFiles[0].text);
  writeFileSync(`${folder}workers/worker.generated.ts`, `export const WORKER_SOURCE: string = ${source};\n`);
}

if (!process.argv.includes('--worker')) await compileKernel();
await bundleWorker();
