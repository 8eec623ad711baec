import { defineConfig } from 'tsdown';

// Dependencies and peers in package.json stay external. What both entries use, such as GlmError, is one shared chunk.
export default defineConfig({
  entry: { index: 'src/index.ts', csv: 'src/csv/index.ts' },
  format: ['esm', 'cjs'],
  platform: 'neutral',
  target: 'es2022',
  dts: true,
  logLevel: 'warn',
});
