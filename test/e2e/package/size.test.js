import { readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const TFJS = '@tensorflow/tfjs-core';

/** Bundles and minifies those exports of the main entry, with all that they need but tfjs. Sizes are gzipped bytes. */
async function bundle(names) {
  const { metafile, outputFiles } = await build({
    stdin: { contents: `export ${names} from 'tfjs-glm';`, resolveDir: '.' },
    external: [TFJS, 'node:*', ...builtinModules],
    ...{ bundle: true, minify: true, splitting: true, format: 'esm', outdir: 'out', metafile: true, write: false },
  });
  const sizes = new Map(outputFiles.map(({ path, contents }) => [relative('.', path), gzipSync(contents).length]));
  const sum = (paths) => [...paths].reduce((total, path) => total + sizes.get(path), 0);

  const eager = new Set(['out/stdin.js']);
  for (const chunk of eager) {
    const { imports } = metafile.outputs[chunk];
    for (const { path, kind, external } of imports) if (kind === 'import-statement' && !external) eager.add(path);
  }
  return { metafile, atImport: sum(eager), total: sum(sizes.keys()) };
}

let whole, fitting;
beforeAll(async () => {
  [whole, fitting] = await Promise.all([bundle('*'), bundle('{ fit, fitBatch, glm, glmBatch }')]);
  const line = (label, { atImport, total }) => `${label}: ${atImport} bytes at import, ${total} with lazy chunks\n`;
  process.stdout.write(line('Every export', whole) + line('The four fitting functions', fitting));
});

test('the main entry loads under 100 kB gzipped at import', () => {
  expect(whole.atImport).toBeLessThan(100_000);
});

test('with its lazy chunks, it stays near the figure in docs/installing.md', () => {
  expect(whole.total).toBeLessThan(298_000);
});

test('the main entry needs no package but tfjs, and no Node built-in', () => {
  const { inputs, outputs } = whole.metafile;
  const externals = Object.values(outputs).flatMap(({ imports }) => imports.filter(({ external }) => external));
  expect(new Set(externals.map(({ path }) => path))).toEqual(new Set([TFJS]));
  expect(Object.keys(inputs).filter((path) => !path.startsWith('dist/'))).toEqual(['<stdin>']);
});

test('the main entry carries no CSV or plot code', () => {
  const chunks = Object.keys(whole.metafile.inputs).filter((path) => path.startsWith('dist/'));
  // The build names the source of each part of a chunk in a comment.
  const folders = chunks.flatMap((path) => readFileSync(path, 'utf8').match(/(?<=^\/\/#region src\/)\w+/gm) ?? []);
  expect([...new Set(folders)].filter((folder) => ['api', 'csv', 'plot'].includes(folder))).toEqual(['api']);
});
