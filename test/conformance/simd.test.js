import '@tensorflow/tfjs-backend-cpu';
import { fittingSuite } from './suite/index.js';
import { useBackend } from '../support/backend.js';

// The backend only holds the tensors that some tests pass in.
beforeAll(() => useBackend('cpu'));
fittingSuite(test, 'simd');
