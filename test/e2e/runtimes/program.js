// Runs inside each runtime.
import '@tensorflow/tfjs-backend-cpu';
import { fit } from 'tfjs-glm';
import { fittingSuite } from '../../conformance/suite/index.js';
import { useBackend } from '../../support/backend.js';
import { watchWorkers } from '../../support/watch-workers.js';
import { runtimeChecks } from './checks.js';
import { runAndReport } from './report.js';

watchWorkers();
// The one that this runtime picks, on which everything below runs.
const { kernel } = await fit({ x: [[1], [1]], y: [1, 2] }, { engine: 'simd' });

const tests = new Map();
runtimeChecks((name, run) => tests.set(name, run), kernel);
fittingSuite((name, run) => tests.set(name, run), 'simd');
// The backend only holds the tensors that some tests pass in.
await useBackend('cpu');

await runAndReport(tests, { kernel });
