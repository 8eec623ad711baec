// Real caps on memory, each in a process of its own.
import { execFileSync } from 'node:child_process';

/** How each fit of `capped.js` ended. */
function fitUnder({ gigabytes, flag = '' }, kernel, ...sizes) {
  const limit = gigabytes ? `ulimit -v ${gigabytes * 2 ** 20};` : '';
  const command = `${limit} exec "$0" ${flag} test/e2e/runtimes/capped.js ${kernel} ${sizes.join(' ')}`;
  return JSON.parse(execFileSync('sh', ['-c', command, process.execPath], { encoding: 'utf8', timeout: 100_000 }));
}

const TOO_FEW_PAGES = 4;
const pages = (count) => ({ flag: `--wasm-max-mem-pages=${count}` });

test.each([
  ['6 MiB of WebAssembly memory', pages(100)],
  ['address space for one WebAssembly memory', { gigabytes: 12 }],
  ['less address space, with the flag that the docs advise', { gigabytes: 4, flag: '--disable-wasm-trap-handler' }],
])('fits that run at once on WebAssembly carry on in %s', (_, cap) => {
  expect(fitUnder(cap, 'wasm', 2, 1, 1_000_000)).toEqual(['fitted 1', 'fitted 1']);
  expect(fitUnder(cap, 'wasm', 2, 3000, 400)).toEqual(['fitted 3000', 'fitted 3000']);
});

test('too little WebAssembly memory is a GlmError', () => {
  const refusal = expect.stringMatching(/^GlmError engine-failure: .*Raise the cap on memory/);
  expect(fitUnder(pages(TOO_FEW_PAGES), 'wasm', 2, 1, 1_000_000)).toEqual([refusal, refusal]);
});

// Node 26 does without the reserve when it must.
test('too little address space is a GlmError, or else the fit is right', () => {
  const outcome = expect.stringMatching(/^GlmError engine-failure: .*ulimit -v|^fitted 5$/);
  expect(fitUnder({ gigabytes: 4 }, 'wasm', 2, 5, 40)).toEqual([outcome, outcome]);
});

// Each cap is one under which WebAssembly is refused above.
test.each([
  ['too little WebAssembly memory', pages(TOO_FEW_PAGES)],
  ['too little address space for any', { gigabytes: 4 }],
])('fits that run at once on the native kernel carry on in %s', (_, cap) => {
  expect(fitUnder(cap, 'native', 2, 1, 1_000_000)).toEqual(['fitted 1', 'fitted 1']);
  expect(fitUnder(cap, 'native', 2, 3000, 400)).toEqual(['fitted 3000', 'fitted 3000']);
});
