// Runs inside each runtime, and reports how each test ended: to the page's server, or else on standard output.
import '@tensorflow/tfjs-backend-cpu';
import { fittingSuite } from '../../conformance/suite/index.js';
import { useBackend } from '../../support/backend.js';
import { runtimeChecks } from './checks.js';

const tests = new Map();
runtimeChecks((name, run) => tests.set(name, run));
fittingSuite((name, run) => tests.set(name, run), 'simd');
// The backend only holds the tensors that some tests pass in.
await useBackend('cpu');

const report = { runtime: navigator.userAgent, passed: 0, failures: [] };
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
