// Compiles the AssemblyScript kernel and inlines it as base64, so that users configure no path to a .wasm file.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const folder = fileURLToPath(new URL('../src/engine/simd/', import.meta.url));
const FLAGS = ['--enable', 'simd', '--runtime', 'stub', '--optimizeLevel', '3', '--noAssert', '--use', 'abort='];

let binary;
const { error, stderr } = await asc.main(['assembly/index.ts', '--baseDir', folder, '-o', 'kernel.wasm', ...FLAGS], {
  writeFile(name, contents) {
    if (name.endsWith('.wasm')) binary = contents;
  },
});
if (error) throw new Error(`The kernel did not compile:\n${stderr}`);

const base64 = Buffer.from(binary).toString('base64');
writeFileSync(`${folder}kernel.generated.ts`, `export const KERNEL_BASE64: string = '${base64}';\n`);
