import '@tensorflow/tfjs-backend-wasm';
import { fittingSuite } from './suite/index.js';
import { useBackend } from '../support/backend.js';

beforeAll(() => useBackend('wasm'));
fittingSuite(test, 'tensor');
