import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src. Each may import from those before it. */
const STAGES = [
  'util',
  'math',
  'expression',
  'family',
  'table',
  'formula',
  'problem',
  'input',
  'solver',
  'engine',
  'pooling',
  'result',
  'inference',
  'resample',
  'report',
  'serialize',
  'api',
];

/** The folders of the other entries, each with the package that it alone may use. */
const ENTRIES = { csv: 'papaparse', plot: '@observablehq/plot', webgpu: '@tensorflow/tfjs-backend-webgpu' };

const noNodeBuiltIns = {
  regex: `^(node:.*|${builtinModules.join('|')})$`,
  allowTypeImports: true,
  message: 'The library also runs in browsers.',
};

const noMainEntry = { regex: '^(\\.\\./)+index$', message: 'Import from the module itself.' };

const noEngineInsides = {
  regex: '^(\\./|(\\.\\./)+)(solver(/|$)|engine(?!/run$)(/|$))',
  message: 'Above the engine, fit through engine/run alone.',
};

/** Forbids `files` to import from the later stages, and from the other entries or the packages behind them. */
function forbidImports(files, laterStages, entry) {
  const others = Object.entries(ENTRIES).filter(([folder]) => folder !== entry);
  const againstTheFlow = {
    regex: `^(\\./|(\\.\\./)+)(${[...laterStages, ...others.map(([folder]) => folder)].join('|')})/`,
    message: `Imports point one way: ${STAGES.join(' <- ')} <- plot, table <- csv, and input <- webgpu.`,
  };
  const otherPackages = { group: others.map(([, name]) => name), message: 'It belongs to another entry.' };
  const patterns = [noNodeBuiltIns, againstTheFlow, otherPackages, { ...noMainEntry, allowTypeImports: !!entry }];
  if (!laterStages.includes('result')) patterns.push(noEngineInsides);
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['dist', 'coverage', '.cache', 'docs/api', 'test/reference/types', '**/*.generated.ts']),
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] } },
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: globals.node } },
  { files: ['test/**/*.js'], languageOptions: { globals: globals.jest } },
  {
    files: ['test/e2e/{browser,runtimes}/**/*.js', 'examples/{playground,browser-heads}/**/*.js'],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  forbidImports('src/index.ts', []),
  forbidImports('src/csv/**/*.ts', STAGES.slice(STAGES.indexOf('table') + 1), 'csv'),
  forbidImports('src/plot/**/*.ts', [], 'plot'),
  forbidImports('src/webgpu/**/*.ts', STAGES.slice(STAGES.indexOf('input') + 1), 'webgpu'),
  STAGES.map((stage, i) => forbidImports(`src/${stage}/**/*.ts`, STAGES.slice(i + 1))),
);
