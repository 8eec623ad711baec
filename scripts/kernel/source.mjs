// What both builds of the kernel start from, and the cache of what they have made.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder of the C source. */
export const KERNEL = fileURLToPath(new URL('../../src/engine/cpu/kernel', import.meta.url));

const CACHE = fileURLToPath(new URL('../../.cache/kernel', import.meta.url));

/** Each build has both precisions. */
export const BUILD_SOURCES = ['float32.c', 'float64.c'];

/** The flags of every build. */
export const FLAGS = ['-std=gnu11', '-O2', '-Wall', '-Wextra', '-fno-math-errno', '-fno-strict-aliasing'];

/** The C files in a folder, as nested objects from names to text. */
export function readTree(folder) {
  const entries = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() || /\.[ch]$/.test(entry.name))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const read = (entry, path) => (entry.isDirectory() ? readTree(path) : readFileSync(path, 'utf8'));
  return Object.fromEntries(entries.map((entry) => [entry.name, read(entry, join(folder, entry.name))]));
}

/** Writes a file unless it holds those contents already. A process that has the old one loaded sees no change. */
export function update(file, contents) {
  if (existsSync(file) && readFileSync(file).equals(Buffer.from(contents))) return;
  mkdirSync(dirname(file), { recursive: true });
  const temporary = `${file}.${process.pid}`;
  writeFileSync(temporary, contents);
  renameSync(temporary, file);
}

/** The bytes that `compile` gives, which is called only for `inputs` that it has not seen. */
export async function cached(extension, inputs, compile) {
  const hash = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
  const file = join(CACHE, `${hash.slice(0, 16)}.${extension}`);
  if (!existsSync(file)) update(file, await compile());
  return readFileSync(file);
}
