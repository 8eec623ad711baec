// `npm test` runs every folder of test/ but those that are slow or need more than npm. Their scripts replace this list.
export default {
  roots: ['<rootDir>/test'],
  testPathIgnorePatterns: ['<rootDir>/test/(browser|examples|notebook|package|runtimes|tfjs-node)/'],
  testMatch: ['**/*.test.js'],
  transform: { '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2022', parser: { syntax: 'typescript' } } }] },
  // Looking up a global is slow inside Jest's sandbox, and numerical loops look up Math all the time.
  sandboxInjectedGlobals: ['Math'],
  testTimeout: 120_000,
};
