import { fittingSuite } from '../../conformance/suite/index.js';
import { openPage } from './chromium.js';

// `test:webgpu` runs the whole suite on Dawn, which is Chromium's WebGPU. These parts depend on the page around it.
const IN_A_PAGE = /^(layouts|inputForms|resources):/;

describe.each([
  ['simd', 'cpu', /./],
  ['tensor', 'webgl', /./],
  ['tensor', 'webgpu', IN_A_PAGE],
])('%s with %s in Chromium', (engine, backend, chosen) => {
  let tab;
  beforeAll(async () => {
    tab = await openPage('test/e2e/browser/fitting.page.js');
    await tab.call('start', engine, backend);
  });
  afterAll(() => tab?.close());

  fittingSuite((name) => chosen.test(name) && test(name, () => tab.call('run', name)), engine);
});
