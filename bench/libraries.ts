// The builds of the library that can be timed: this one on each of its kernels, and an earlier release.
import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Library } from './types';

/** The commit of the release that speed is compared with. */
export const RELEASE = '319b7ca';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

const entryIn = (folder: string): string => join(folder, 'dist/index.js');
const url = pathToFileURL(entryIn(ROOT)).href;

function listBuilds(): string[] {
  const path = join(ROOT, `dist/kernel-${process.platform}-${process.arch}.node`);
  const addon = { exports: { builds: [] } };
  if (existsSync(path)) process.dlopen(addon, path);
  return addon.exports.builds;
}

/** Each build of the addon that this processor can run, the fastest first. */
export const BUILDS: Library[] = listBuilds().map((name) => ({
  name,
  url,
  options: { kernel: 'native' },
  environment: { TFJS_GLM_INSTRUCTIONS: name },
}));

/** This build on the native kernel. */
export const NATIVE: Library = { name: 'native', url, options: { kernel: 'native' } };

/** This build on WebAssembly. */
export const WASM: Library = { name: 'WebAssembly', url, options: { kernel: 'wasm' } };

/** The kernels that run here, the default first. */
export const KERNELS: Library[] = BUILDS.length > 0 ? [NATIVE, WASM] : [WASM];

/** The folder takes its name last, so that an interrupted build is never taken for a whole one. */
function buildRelease(folder: string): void {
  const partial = `${folder}.partial`;
  const run = (command: string, cwd: string): unknown => execSync(command, { cwd, stdio: ['ignore', 2, 2] });
  console.error(`Building release ${RELEASE} in ${folder}. To use a built copy instead, name it with --release.`);
  for (const stale of [folder, partial]) rmSync(stale, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  const archive = execSync(`git archive ${RELEASE}`, { cwd: ROOT, maxBuffer: Infinity });
  execSync('tar -x', { cwd: partial, input: archive });
  run('npm ci --ignore-scripts --include=dev --no-audit --no-fund', partial);
  run('npm run build', partial);
  renameSync(partial, folder);
}

/** The release, from the `given` folder or else from git history, which is built once into .cache. */
export function releaseLibrary(given?: string): Library {
  const folder = given === undefined ? join(ROOT, `.cache/release-${RELEASE}`) : resolve(given);
  if (!existsSync(entryIn(folder))) {
    if (given !== undefined)
      throw new Error(`--release must name a built checkout, but there is no ${entryIn(folder)}.`);
    buildRelease(folder);
  }
  return { name: RELEASE, url: pathToFileURL(entryIn(folder)).href, options: {} };
}
