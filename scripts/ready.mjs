// Runs before npm start, test and bench, so that each works as the first command in a fresh clone.
// Installs when node_modules is missing or stale, and builds what has changed. --kernel builds just the kernel and the
// worker.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

const run = (command) => execSync(command, { stdio: ['ignore', process.stderr, process.stderr] });
const packagesIn = (lockfile) => JSON.parse(readFileSync(lockfile, 'utf8')).packages;
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function isInstalled() {
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(record)) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
  );
}

const isBuilt = (outputs, sources) =>
  outputs.length > 0 && Math.min(...outputs.map(modified)) >= Math.max(...sources.map(modified));

if (!isInstalled()) run('npm ci --ignore-scripts --include=dev --no-audit --no-fund');

run('node scripts/build-kernel.mjs');

const bundles = ['dist/index.js', 'dist/index.cjs', 'dist/index.d.ts', 'dist/tfjs-glm.min.js'];
if (!process.argv.includes('--kernel') && !isBuilt(bundles, [...filesIn('src'), 'tsdown.config.js', 'package.json'])) {
  run('node scripts/bundle.mjs');
}
