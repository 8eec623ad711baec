// A fresh clone, on a machine with Node, npm and a shell, and no C compiler.
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { copyWorkingTree, run, runWith, temporaryFolder } from './project.js';

const folder = temporaryFolder();
const [clone, programs] = [join(folder, 'clone'), join(folder, 'bin')];
const npm = (...args) =>
  runWith({ PATH: programs, CC: undefined, npm_config_prefer_offline: 'true' }, clone, 'npm', ...args);

beforeAll(() => {
  copyWorkingTree(clone);
  mkdirSync(programs);
  for (const name of ['node', 'npm', 'sh'])
    symlinkSync(run('.', 'sh', '-c', `command -v ${name}`).trim(), join(programs, name));
});

test('no binary is committed', () => {
  expect(existsSync(join(clone, 'src/engine/cpu/kernel/job.c'))).toBe(true);
  expect(readdirSync(clone, { recursive: true }).filter((name) => /\.(node|wasm|generated\.ts)$/.test(name))).toEqual(
    [],
  );
});

test('npm start builds the WebAssembly alone, and runs', () => {
  const { stdout, stderr } = npm('start');
  expect(stderr).toContain('Compiling the kernel for WebAssembly.\n');
  expect(stderr).toContain('there is no C compiler');
  expect(stdout).toContain('converged');
  expect(readdirSync(join(clone, 'dist')).filter((name) => name.endsWith('.node'))).toEqual([]);
}, 600_000);

test('npm test compiles nothing again, passes on WebAssembly and skips the native kernel', () => {
  const { stderr } = npm('test', '--', 'conformance/simd', '-t', 'referenceFits|the suite runs on');
  expect(stderr).not.toContain('Compiling');
  expect(stderr).toMatch(/^Test Suites: 1 skipped, 1 passed/m);
}, 600_000);
