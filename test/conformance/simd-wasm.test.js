import '@tensorflow/tfjs-backend-cpu';
import { loadKernel } from '../../src/engine/cpu/bindings/choose';
import { fittingSuite } from './suite/index.js';
import { useBackend } from '../support/backend.js';
import { hideAddon } from '../support/kernels.js';

hideAddon();
// The backend only holds the tensors that some tests pass in.
beforeAll(() => useBackend('cpu'));
test('the suite runs on WebAssembly', async () => expect((await loadKernel('auto')).name).toBe('wasm'));
fittingSuite(test, 'simd');
