import { openPage } from './chromium.js';

let tab;
beforeEach(async () => (tab = await openPage('test/e2e/browser/workers.page.js')));
afterEach(() => tab?.close());

test('workers run in a page that is not cross-origin isolated', async () => {
  expect(await tab.call('compareThreads')).toEqual({ matches: [true, true], usedWorkers: true, isIsolated: false });
});

test('a page that forbids workers fits on one thread', async () => {
  await tab.call('forbidWorkers');
  expect(await tab.call('compareThreads')).toMatchObject({ matches: [true, true], usedWorkers: false });
});
