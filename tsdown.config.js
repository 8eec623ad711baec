import { defineConfig } from 'tsdown';

// Dependencies and peers in package.json stay external.
export default defineConfig({
  entry: 'src/index.ts',
  format: ['esm', 'cjs'],
  platform: 'neutral',
  target: 'es2022',
  dts: true,
  logLevel: 'warn',
});
