import { fittingSuite } from '../../conformance/suite/index.js';
import { openPage } from './chromium.js';

describe.each([
  ['simd', 'cpu'],
  ['tensor', 'webgl'],
  ['tensor', 'webgpu'],
])('%s with %s in Chromium', (engine, backend) => {
  let tab;
  beforeAll(async () => {
    tab = await openPage('test/e2e/browser/fitting.page.js');
    await tab.call('start', engine, backend);
  });
  afterAll(() => tab?.close());

  fittingSuite((name) => test(name, () => tab.call('run', name)), engine);
});
