// Sets up Deno, Bun, Jest's jsdom and the newest Node for `npm run test:runtimes`, in .cache/runtimes. They are too
// large to be devDependencies. One that cannot be installed fails its own test, so the others still run.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = fileURLToPath(new URL('../.cache/runtimes', import.meta.url));
const succeeds = (command, ...args) => spawnSync(command, args, { cwd: folder, stdio: 'inherit' }).status === 0;

// Bun stays at 1.3, whose WebAssembly tables have the fault that Safari's have.
const dependencies = { bun: '1.3.14', deno: '2.9.6', 'jest-environment-jsdom': '30.5.2' };
const manifest = JSON.stringify({ private: true, dependencies, allowScripts: { bun: true, deno: true } });
const record = join(folder, 'installed.json');

mkdirSync(folder, { recursive: true });
if (!existsSync(record) || readFileSync(record, 'utf8') !== manifest) {
  writeFileSync(join(folder, 'package.json'), manifest);
  if (succeeds('npm', 'install', '--no-audit', '--no-fund')) writeFileSync(record, manifest);
}

if (!process.env.NEWEST_NODE && !existsSync(join(folder, 'node/bin/node'))) {
  const flags = [
    '--yes',
    '--quiet',
    '--prefix',
    join(folder, 'node'),
    '--override-channels',
    '--channel',
    'conda-forge',
  ];
  if (!succeeds('micromamba', 'create', ...flags, 'nodejs')) {
    console.error('The newest Node was not installed. Install micromamba, or set NEWEST_NODE to the path of a Node.');
  }
}
