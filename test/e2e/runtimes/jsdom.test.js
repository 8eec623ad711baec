/** @jest-environment ./.cache/runtimes/node_modules/jest-environment-jsdom */
import { fitBatch } from 'tfjs-glm';
import { readCsv } from 'tfjs-glm/csv';
import { ACCURACY, assertBatch } from '../../support/compare.js';
import { twoGroups } from '../../support/two-groups.js';
import { runtimeChecks } from './checks.js';

const { data, expected } = twoGroups(5000, 400);
afterEach(() => jest.useRealTimers().restoreAllMocks());

test('jsdom lacks what Node and browsers have', () => {
  expect(navigator.userAgent).toMatch(/jsdom/);
  expect(['MessageChannel', 'setImmediate', 'TextDecoder'].filter((name) => name in globalThis)).toEqual([]);
});

describe.each(['wasm', 'native'])('%s', (kernel) => runtimeChecks(test, kernel));

test.each(['wasm', 'native'])('a fit on %s neither waits for fake timers nor leaves one', async (kernel) => {
  jest.useFakeTimers();
  assertBatch(await fitBatch(data, { family: 'poisson', threads: 2, kernel }), expected, ACCURACY.simd);
  expect(jest.getTimerCount()).toBe(0);
});

test("without Node's modules, as before Node 20.16, a long fit takes its turns by timers that all fire", async () => {
  jest.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  const { setTimeout } = globalThis;
  let fired = 0;
  const timers = jest.spyOn(globalThis, 'setTimeout');
  timers.mockImplementation((callback, delay) => setTimeout(() => (fired++, callback()), delay));
  assertBatch(await fitBatch(data, { family: 'poisson', threads: 1, kernel: 'wasm' }), expected, ACCURACY.simd);
  expect(fired).toBeGreaterThan(0);
  expect(timers).toHaveBeenCalledTimes(fired);
});

test.each([
  ['Windows-1252', [0x78, 0x0a, 0xe9, 0x0a], {}],
  ['UTF-16', [0xff, 0xfe, 0x78, 0, 0x0a, 0, 0x31, 0], {}],
  ['a named encoding', [0x78, 0x0a, 0x31, 0x0a], { encoding: 'windows-1250' }],
])('readCsv says that bytes in %s need TextDecoder', (_, bytes, options) => {
  expect(() => readCsv(Uint8Array.from(bytes), options)).toThrow(
    expect.objectContaining({ code: 'unavailable', message: expect.stringMatching(/no TextDecoder/) }),
  );
});
