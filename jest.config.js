import { availableParallelism } from 'node:os';

// `npm test` leaves out test/e2e, which is slow or needs more than npm. Its scripts replace these paths.
export default {
  roots: ['<rootDir>/test'],
  testPathIgnorePatterns: ['<rootDir>/test/e2e/'],
  setupFiles: ['<rootDir>/test/support/silence-banner.js'],
  testMatch: ['**/*.test.js'],
  transform: { '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2022', parser: { syntax: 'typescript' } } }] },
  // Looking up a global is slow inside Jest's sandbox, and numerical loops look these up all the time.
  sandboxInjectedGlobals: ['Math', 'Number', 'Array', 'Float64Array', 'Float32Array', 'Int32Array'],
  // Jest keeps a core for itself, which on two cores would leave one worker.
  maxWorkers: Math.max(availableParallelism() - 1, 2),
  testTimeout: 120_000,
};
