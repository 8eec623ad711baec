import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { build } from 'esbuild';
import { fittingSuite } from '../../conformance/suite/index.js';

/** How long a runtime may take, in milliseconds. */
export const DEADLINE = 240_000;

const onPath = (name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name));
const inLibraries = (path) => readdirSync('/usr/lib').map((folder) => join('/usr/lib', folder, path));
const installed = (path) => [resolve('.cache/runtimes', path)];

/** By the variable that can name a program: where else to look for it, and what provides it. */
const PROGRAMS = {
  NEWEST_NODE: () => [installed('node/bin/node'), 'micromamba, through which npm run test:runtimes gets it'],
  DENO: () => [installed('node_modules/.bin/deno'), 'it with npm run test:runtimes'],
  BUN: () => [installed('node_modules/.bin/bun'), 'it with npm run test:runtimes'],
  FIREFOX: () => [['firefox-esr', 'firefox'].flatMap(onPath), 'firefox-esr'],
  MINIBROWSER: () => [inLibraries('webkit2gtk-4.1/MiniBrowser'), 'libwebkit2gtk-4.1-0'],
  XVFB_RUN: () => [onPath('xvfb-run'), 'xvfb and xauth'],
};

/** The path of a program. One that is missing is a failure, never a skip. */
export function find(variable) {
  if (process.env[variable]) return process.env[variable];
  const [places, source] = PROGRAMS[variable]();
  const found = places.find((path) => existsSync(path));
  if (!found) throw new Error(`A runtime is missing. Set ${variable} to its path, or install ${source}.`);
  return found;
}

/** The fitting suite imports the source. Here it gets the built package, as users do. */
const builtPackage = {
  name: 'built-package',
  setup({ onResolve, resolve, initialOptions }) {
    const isExternal = initialOptions.packages === 'external';
    onResolve({ filter: /\/src\/index$/ }, ({ kind, resolveDir }) =>
      isExternal ? { path: 'tfjs-glm', external: true } : resolve('tfjs-glm', { kind, resolveDir }),
    );
  },
};

const bundle = ({ program = 'test/e2e/runtimes/program.js', ...options }) =>
  build({
    entryPoints: [program],
    bundle: true,
    format: 'esm',
    plugins: [builtPackage],
    ...options,
  });

/** Demands of a report that the whole suite and the checks passed, in the named runtime and on that kernel. */
export function expectToPass({ runtime, kernel, passed, failures }, name, expectedKernel) {
  let suiteSize = 0;
  fittingSuite(() => suiteSize++, 'simd');
  expect(failures).toEqual([]);
  expect(passed).toBeGreaterThan(suiteSize);
  expect(runtime).toMatch(name);
  expect(kernel).toBe(expectedKernel);
  process.stdout.write(`${passed} tests passed on ${kernel} in ${runtime}\n`);
}

/**
 * The report of `program.js`, or of another `program`, from a runtime that takes a file, and how many milliseconds its process outlived it. The file
 * goes in `folder`, inside the package that 'tfjs-glm' is to name.
 */
export async function runFile(command, args, { folder = '.cache', env, timeout = DEADLINE, program } = {}) {
  const outfile = resolve(folder, `program-${process.pid}.mjs`);
  await bundle({ program, outfile, packages: 'external', footer: { js: 'console.log(Date.now());' } });
  const { stdout, stderr, status, error } = spawnSync(command, [...args, outfile], {
    encoding: 'utf8',
    timeout,
    env: {
      ...process.env,
      ...env,
      NO_COLOR: '1',
      FORCE_COLOR: undefined,
      DENO_NO_UPDATE_CHECK: '1',
      DO_NOT_TRACK: '1',
    },
  });
  rmSync(outfile);
  if (status !== 0) throw new Error(`${command} failed: ${error ?? ''}\n${stdout}${stderr}`);
  const [report, finished] = stdout.trim().split('\n').slice(-2);
  return { ...JSON.parse(report), lingered: Date.now() - Number(finished) };
}

const PAGE = `<!doctype html><meta charset="utf-8">
  <script>onerror = (message) => fetch('/report', { method: 'POST', body: JSON.stringify({ failures: [message] }) });</script>
  <script type="module" src="/program.js"></script>`;

/** The report of `program.js` from a browser. `commandFor(url, home)` gives its command line; `home` is an empty folder. */
export async function runPage(commandFor) {
  const { outputFiles } = await bundle({ write: false });
  const server = createServer(async (request, response) => {
    if (request.url === '/report') server.emit('report', JSON.parse(await text(request)));
    const isScript = request.url === '/program.js';
    response.setHeader('Content-Type', `${isScript ? 'text/javascript' : 'text/html'}; charset=utf-8`);
    response.end(isScript ? outputFiles[0].text : PAGE);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const home = mkdtempSync(join(tmpdir(), 'tfjs-glm-'));
  let browser;
  try {
    const [command, ...args] = commandFor(`http://127.0.0.1:${server.address().port}/`, home);
    // In a process group of its own, so that its children end with it.
    const env = { ...process.env, HOME: home, TMPDIR: home };
    browser = spawn(command, args, { env, detached: true, timeout: DEADLINE, stdio: ['ignore', 'ignore', 'pipe'] });
    let errors = '';
    browser.stderr.on('data', (chunk) => (errors += chunk));
    return await new Promise((resolve, reject) => {
      server.on('report', resolve);
      browser.on('error', reject).on('exit', () => reject(new Error(`${command} ended with no report:\n${errors}`)));
    });
  } finally {
    server.close().closeAllConnections();
    if (browser?.pid) await endGroup(browser);
    rmSync(home, { recursive: true, force: true, maxRetries: 10 });
  }
}

async function endGroup(leader) {
  const isRunning = leader.exitCode === null && leader.signalCode === null;
  try {
    process.kill(-leader.pid);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
  if (isRunning) await once(leader, 'exit');
}
