import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fittingSuite } from '../../conformance/suite/index.js';
import { DEADLINE, find, runFile, runPage } from './launch.js';

jest.setTimeout(DEADLINE + 30_000);

let suiteSize = 0;
fittingSuite(() => suiteSize++, 'simd');

function expectToPass({ runtime, passed, failures }, name) {
  expect(failures).toEqual([]);
  expect(passed).toBeGreaterThan(suiteSize);
  expect(runtime).toMatch(name);
  process.stdout.write(`${passed} tests passed in ${runtime}\n`);
}

test.each([
  ['the newest Node', /^Node\.js\/(2[6-9]|[3-9]\d)/, 'NEWEST_NODE', []],
  ['Deno', /^Deno/, 'DENO', ['run', '--no-lock', '--no-prompt']],
  ['Bun', /^Bun/, 'BUN', ['--no-install']],
])('%s', async (_, name, variable, args) => {
  const report = await runFile(find(variable), ...args);
  expectToPass(report, name);
  // An idle worker retires after 20 seconds, and must not keep the process until then.
  expect(report.lingered).toBeLessThan(10_000);
});

test('WebKit', async () => {
  const report = await runPage((url) => [find('XVFB_RUN'), '--auto-servernum', find('MINIBROWSER'), url]);
  expectToPass(report, /Version\/.* Safari/);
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
  expectToPass(report, /Firefox/);
});
