import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src. Each may import from those before it, and from the helpers at the top of src. */
const STAGES = ['family', 'table', 'design', 'batch', 'engine', 'results', 'inference', 'api'];

const noNodeBuiltIns = {
  regex: `^(node:.*|${builtinModules.join('|')})$`,
  allowTypeImports: true,
  message: 'The library also runs in browsers.',
};

function forbidImports(files, laterStages) {
  const againstTheFlow = {
    regex: `^(\\./|(\\.\\./)+)(${laterStages.join('|')})/|^(\\.\\./)+index$`,
    message: `Imports point one way: ${STAGES.join(' <- ')}.`,
  };
  const patterns = [noNodeBuiltIns, againstTheFlow];
  return { files: [files], ignores: ['src/index.ts'], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['dist', 'coverage', '.cache', '**/*.generated.ts']),
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] } },
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: globals.node } },
  { files: ['test/**/*.js'], languageOptions: { globals: globals.jest } },
  { files: ['test/browser/**/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/engine/simd/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  // AssemblyScript has no coercion, and its integers have 64 bits.
  { files: ['src/engine/simd/assembly/*.ts'], rules: { eqeqeq: 'off', 'no-loss-of-precision': 'off' } },
  forbidImports('src/*.ts', STAGES),
  forbidImports('src/csv/*.ts', STAGES.slice(STAGES.indexOf('table') + 1)),
  STAGES.map((stage, i) => forbidImports(`src/${stage}/**/*.ts`, STAGES.slice(i + 1))),
);
