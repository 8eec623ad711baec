import { defineConfig } from 'tsdown';

const common = { target: 'es2022', logLevel: 'warn' };

export default defineConfig([
  // Dependencies and peers in package.json stay external. What entries share, such as GlmError, is one chunk.
  {
    ...common,
    entry: { index: 'src/index.ts', csv: 'src/csv/index.ts', plot: 'src/plot/index.ts' },
    format: ['esm', 'cjs'],
    platform: 'neutral',
    dts: true,
  },
  // For a script tag: the main entry with its dependencies, on the global that tfjs's own script defines.
  {
    ...common,
    entry: 'src/index.ts',
    format: 'iife',
    platform: 'browser',
    globalName: 'tfjsGlm',
    minify: true,
    dts: false,
    deps: { alwaysBundle: [/^@stdlib\//], onlyBundle: false },
    outputOptions: { entryFileNames: 'tfjs-glm.min.js', globals: { '@tensorflow/tfjs-core': 'tf' } },
  },
]);
