import { fittingSuite } from '../../conformance/suite/index.js';
import { useBackend } from '../../support/backend.js';

beforeAll(async () => {
  // An ordinary installation comes before the copy from scripts/install-tfjs-node.mjs.
  const paths = [process.cwd(), `${process.cwd()}/.cache/tfjs-node`];
  await import(require.resolve('@tensorflow/tfjs-node', { paths }));
  await useBackend('tensorflow');
});
fittingSuite(test, 'tensor');
