import '@tensorflow/tfjs-backend-cpu';
import { loadKernel } from '../../src/engine/cpu/bindings/choose';
import { fittingSuite } from './suite/index.js';
import { useBackend } from '../support/backend.js';
import { describeNative } from '../support/kernels.js';

describeNative('native', () => {
  // The backend only holds the tensors that some tests pass in.
  beforeAll(() => useBackend('cpu'));
  test('the suite runs on the addon', async () => expect(await loadKernel('auto')).toBe(await loadKernel('native')));
  fittingSuite(test, 'simd');
});
