// Sets up .cache/notebook as a user's project would be, with tslab and this package, and runs Jupyter there with the
// arguments given: `node scripts/notebook.mjs lab`. The kernel is registered in that folder alone.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const [kernelFolder, project] = [join(root, '.cache/tslab'), join(root, '.cache/notebook')];
const tslab = join(kernelFolder, 'node_modules/tslab/bin/tslab');

function write(file, value) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(value));
}

function installTslab() {
  write(join(kernelFolder, 'package.json'), { private: true, dependencies: { tslab: '1.0.22' } });
  // Its one native part, ZeroMQ, comes built.
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd: kernelFolder,
    stdio: 'inherit',
  });
}

function fillProject() {
  const modules = join(project, 'node_modules');
  rmSync(modules, { recursive: true, force: true });
  write(join(project, 'package.json'), { private: true });
  for (const name of ['package.json', 'dist']) {
    cpSync(join(root, name), join(modules, 'tfjs-glm', name), { recursive: true });
  }
  for (const name of ['@tensorflow/tfjs-node', '@types/node', 'tslab', 'vega-datasets']) {
    const places = [kernelFolder, root, join(root, '.cache/tfjs-node')].map((folder) =>
      join(folder, 'node_modules', name),
    );
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(places.find(existsSync), join(modules, name), 'junction');
  }
  // A copy that someone has worked in is kept.
  cpSync(join(root, 'examples/notebook.ipynb'), join(project, 'notebook.ipynb'), { force: false });
  write(join(project, 'jupyter/kernels/tslab/kernel.json'), {
    argv: [process.execPath, tslab, 'kernel', '--config-path', '{connection_file}'],
    display_name: 'TypeScript',
    language: 'typescript',
  });
}

for (const script of ['ready.mjs', 'install-tfjs-node.mjs']) {
  execFileSync(process.execPath, [join(root, 'scripts', script)], { cwd: root, stdio: 'inherit' });
}
if (!existsSync(tslab)) installTslab();
fillProject();

const env = { ...process.env, JUPYTER_PATH: join(project, 'jupyter') };
const { status, error } = spawnSync('jupyter', process.argv.slice(2), { cwd: project, env, stdio: 'inherit' });
if (error) console.error(`Jupyter did not start (${error.code}). On Debian: apt-get install jupyter-nbconvert`);
process.exit(status ?? 1);
