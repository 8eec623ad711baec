import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEADLINE, expectToPass, find, runFile, runPage } from './launch.js';

jest.setTimeout(DEADLINE + 30_000);

const DENO = ['run', '--no-lock', '--no-prompt'];
const RUNTIMES = {
  NEWEST_NODE: /^Node\.js\/(2[6-9]|[3-9]\d)/,
  DENO: /^Deno/,
  BUN: /^Bun/,
};

test.each([
  ['the newest Node', 'native', 'NEWEST_NODE', [], {}],
  ['the newest Node with --no-addons', 'wasm', 'NEWEST_NODE', ['--no-addons'], {}],
  ['Deno with permissions', 'native', 'DENO', [...DENO, '--allow-ffi', '--allow-env'], {}],
  ['Deno with none', 'wasm', 'DENO', DENO, {}],
  ['Bun', 'native', 'BUN', ['--no-install'], {}],
  ['Bun with no build to pick', 'wasm', 'BUN', ['--no-install'], { TFJS_GLM_INSTRUCTIONS: 'none' }],
])('%s runs on %s', async (_, kernel, variable, args, env) => {
  const report = await runFile(find(variable), args, { env });
  expectToPass(report, RUNTIMES[variable], kernel);
  // An idle worker retires after 20 seconds, and must not keep the process until then.
  expect(report.lingered).toBeLessThan(10_000);
});

test('WebKit', async () => {
  const report = await runPage((url) => [find('XVFB_RUN'), '--auto-servernum', find('MINIBROWSER'), url]);
  expectToPass(report, /Version\/.* Safari/, 'wasm');
});

/** Firefox calls its maker's services at start. A proxy at the test's own server keeps those calls on this machine. */
function firefoxPreferences(url) {
  const { hostname, port } = new URL(url);
  const proxy = { type: 1, http: hostname, http_port: +port, ssl: hostname, ssl_port: +port, failover_direct: false };
  return Object.entries(proxy).map(([name, value]) => `user_pref("network.proxy.${name}", ${JSON.stringify(value)});`);
}

test('Firefox', async () => {
  const report = await runPage((url, home) => {
    writeFileSync(join(home, 'user.js'), firefoxPreferences(url).join('\n'));
    return [find('FIREFOX'), '--headless', '--no-remote', '--profile', home, url];
  });
  expectToPass(report, /Firefox/, 'wasm');
});
