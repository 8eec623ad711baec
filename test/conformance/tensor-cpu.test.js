import '@tensorflow/tfjs-backend-cpu';
import { fittingSuite } from './suite/index.js';
import { useBackend } from '../support/backend.js';

beforeAll(() => useBackend('cpu'));
fittingSuite(test, 'tensor');
