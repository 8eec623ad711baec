import config from '../../../jest.config.js';

// These tests import the build's scripts, and spend their time in compilers and other processes.
export default {
  ...config,
  rootDir: '../../..',
  roots: ['<rootDir>/test/e2e/native'],
  testPathIgnorePatterns: [],
  transform: { '\\.(m?js|ts)$': Object.values(config.transform)[0] },
  testTimeout: 900_000,
};
