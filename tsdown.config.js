import { readdirSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const bindings = 'src/engine/cpu/bindings';
const addons = readdirSync(bindings).flatMap((name) => (name.endsWith('.node') ? `${bindings}/${name}` : []));

const common = { target: 'es2022', logLevel: 'warn', checks: { pluginTimings: false } };

/** A script tag takes the page's encoding, which need not be UTF-8. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_, chunks) {
    const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(chunks)) chunk.code = chunk.code.replace(/[\x80-\uffff]/g, escape);
  },
};

/** Bundled declarations lose the `type` of `export type`, and would promise two classes that are not exported. */
const classesAsTypes = {
  name: 'classes-as-types',
  generateBundle(_, chunks) {
    for (const chunk of Object.values(chunks).filter(({ fileName }) => /^index\.d\.c?ts$/.test(fileName))) {
      chunk.code = chunk.code.replace(/(?<=^export \{.*, )(Batch|Model)\b/gm, 'type $1');
    }
  },
};

// Dependencies and peers in package.json stay external. What entries share, such as GlmError, is one chunk.
const entries = {
  ...common,
  entry: { index: 'src/index.ts', csv: 'src/csv/index.ts', plot: 'src/plot/index.ts', webgpu: 'src/webgpu/index.ts' },
  platform: 'neutral',
  dts: true,
  outputOptions: { plugins: [classesAsTypes] },
};

export default defineConfig([
  // The addon lies beside the code that loads it, where no bundler looks.
  { ...entries, format: 'esm', copy: addons },
  { ...entries, format: 'cjs', define: { 'import.meta.dirname': '__dirname' } },
  // For a script tag: the main entry in one file, on the global that tfjs's own script defines.
  {
    ...common,
    entry: 'src/index.ts',
    format: 'iife',
    platform: 'browser',
    globalName: 'tfjsGlm',
    minify: true,
    dts: false,
    define: { 'import.meta.dirname': 'undefined' },
    plugins: [asciiOnly],
    outputOptions: { entryFileNames: 'tfjs-glm.min.js', globals: { '@tensorflow/tfjs-core': 'tf' } },
  },
]);
