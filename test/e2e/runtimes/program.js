// Runs inside each runtime, and reports how each test ended: to the page's server, or else on standard output.
import '@tensorflow/tfjs-backend-cpu';
import { fit } from 'tfjs-glm';
import { fittingSuite } from '../../conformance/suite/index.js';
import { useBackend } from '../../support/backend.js';
import { watchWorkers } from '../../support/watch-workers.js';
import { runtimeChecks } from './checks.js';

watchWorkers();
// The one that this runtime picks, on which everything below runs.
const { kernel } = await fit({ x: [[1], [1]], y: [1, 2] }, { engine: 'simd' });

const tests = new Map();
runtimeChecks((name, run) => tests.set(name, run), kernel);
fittingSuite((name, run) => tests.set(name, run), 'simd');
// The backend only holds the tensors that some tests pass in.
await useBackend('cpu');

// Node 20 has no navigator.
const runtime = globalThis.navigator?.userAgent ?? `Node.js/${process.versions.node} ${process.arch}`;
const report = { runtime, kernel, passed: 0, failures: [] };
for (const [name, run] of tests) {
  try {
    await run();
    report.passed++;
  } catch (error) {
    report.failures.push(`${name}: ${error}`);
  }
}

if (globalThis.document) await fetch('/report', { method: 'POST', body: JSON.stringify(report) });
else console.log(JSON.stringify(report));
