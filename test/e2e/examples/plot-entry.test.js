// The built tfjs-glm/plot in Node, with and without its optional peer.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const LOAD = { import: (name) => `await import('${name}')`, require: (name) => `require('${name}')` };

function plotWith(loadMain, loadPlot, cwd) {
  const script = `(async () => {
    const model = await (${LOAD[loadMain]('tfjs-glm')}).glm('y ~ x', { x: [1, 2, 3, 4], y: [1, 3, 2, 5] });
    console.log(model.status);
    console.log((${LOAD[loadPlot]('tfjs-glm/plot')}).plotDiagnostics(model).outerHTML);
  })()`;
  return spawnSync(process.execPath, ['-e', script], { cwd, encoding: 'utf8' });
}

test.each([
  ['import', 'import'],
  ['require', 'require'],
  ['import', 'require'],
])('a model from %s is drawn by plots from %s', (loadMain, loadPlot) => {
  // Four rows in four panels.
  expect(plotWith(loadMain, loadPlot).stdout.match(/<circle /g)).toHaveLength(16);
});

test.each(['import', 'require'])('without Observable Plot, fitting works and %s names the missing package', (load) => {
  const project = mkdtempSync(join(tmpdir(), 'tfjs-glm-plot-'));
  try {
    const modules = join(project, 'node_modules');
    mkdirSync(modules);
    for (const name of ['package.json', 'dist']) cpSync(name, join(modules, 'tfjs-glm', name), { recursive: true });
    symlinkSync(resolve('node_modules/@tensorflow'), join(modules, '@tensorflow'), 'junction');
    const { stdout, stderr } = plotWith(load, load, project);
    expect(stdout).toBe('converged\n');
    expect(stderr).toMatch(/Cannot find (package|module) '@observablehq\/plot'/);
  } finally {
    rmSync(project, { recursive: true });
  }
});
