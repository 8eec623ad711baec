import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** A user's shell has none of the variables through which `npm run` points at this checkout, and none of CI's. */
const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|GIT_(DIR|INDEX|WORK)|TFJS_GLM_)/.test(name),
  ),
);

/** Gives the command's `stdout` and `stderr` with those variables set, or throws with all that it printed. */
export function runWith(variables, cwd, command, ...args) {
  const env = { ...USER_ENV, ...variables };
  const { stdout, stderr, status, error } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return { stdout, stderr };
}

/** Gives the command's output, or throws with all that it printed. */
export const run = (...command) => runWith({}, ...command).stdout;

/** Copies what a clone would hold once the working tree is committed: sources, and nothing built. */
export function copyWorkingTree(folder) {
  const files = run('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter(existsSync)) cpSync(file, join(folder, file));
}

/** The path of one of this checkout's tools. */
export const tool = (name) => resolve('node_modules/.bin', name);

/** A folder outside the checkout, which goes when the test file ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Adds packages to the project in `folder`, as its user would. */
export function install(folder, ...packages) {
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
}

/** Makes `folder` a new project that has installed `source` and nothing else. */
export function createProject(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  install(folder, source);
}
