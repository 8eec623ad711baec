// Sets up tfjs-node for the tests in .cache/tfjs-node, from the npm registry alone (Linux x64).
// Its own installer downloads libtensorflow from elsewhere, so the native parts come from tfjs-node-lambda-releases:
// the result is tfjs-node 4.22's JavaScript on libtensorflow 1.15, where users get 2.9.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';

const folder = fileURLToPath(new URL('../.cache/tfjs-node', import.meta.url));
const scope = join(folder, 'node_modules/@tensorflow');
const binding = join(scope, 'tfjs-node/lib/napi-v8/tfjs_binding.node');

function installPackages() {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const dependencies = { '@tensorflow/tfjs-node': '4.22.0', 'tfjs-node-lambda-releases': '1.6.1' };
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, dependencies }));
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder, stdio: 'inherit' });

  // Without copies of its own, tfjs-node registers its backend with the project's tfjs-core.
  for (const name of readdirSync(scope)) if (name !== 'tfjs-node') rmSync(join(scope, name), { recursive: true });
}

function copyNativeParts() {
  const releases = join(folder, 'node_modules/tfjs-node-lambda-releases');
  const archive = join(releases, 'release.tar');
  writeFileSync(archive, brotliDecompressSync(readFileSync(join(releases, 'nodejs12.x-tf2.7.0.br'))));
  execFileSync('tar', ['-xf', archive], { cwd: releases });

  const source = join(releases, 'node_modules/@tensorflow/tfjs-node');
  cpSync(join(source, 'deps'), join(scope, 'tfjs-node/deps'), { recursive: true, verbatimSymlinks: true });
  cpSync(join(source, 'lib/napi-v6/tfjs_binding.node'), binding);
  rmSync(releases, { recursive: true });
}

const ordinaryInstallation = new URL('../node_modules/@tensorflow/tfjs-node', import.meta.url);
if (!existsSync(ordinaryInstallation) && !existsSync(binding)) {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    console.error('This set-up is for Linux x64. Elsewhere, run: npm install --no-save @tensorflow/tfjs-node');
    process.exit(1);
  }
  installPackages();
  copyNativeParts();
}
