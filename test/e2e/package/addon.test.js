// Where the addon cannot run, a fit runs on WebAssembly in silence, and `kernel: 'native'` says why.
import { copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { expectFit, REPORT } from './consumer.js';
import { runWith, temporaryFolder } from './project.js';

const folder = temporaryFolder();
const NAME = `kernel-${process.platform}-${process.arch}.node`;
const addon = join(folder, 'node_modules/tfjs-glm/dist', NAME);
const intact = readFileSync(join('dist', NAME));

const FITS = `
  const fitOn = (kernel) => glm('y ~ x', { x: [0, 0, 1, 1], y: [1, 3, 5, 7] }, { family: 'poisson', kernel }).then(${REPORT});
  const refusal = ({ name, code, message }) => [name, code, message].join(' ');
  Promise.all([fitOn('auto'), fitOn('native').catch(refusal)]).then((both) => console.log(JSON.stringify(both)));`;
const APPS = { 'app.mjs': `import { glm } from 'tfjs-glm';`, 'app.cjs': `const { glm } = require('tfjs-glm');` };

beforeAll(() => {
  for (const name of ['package.json', 'dist'])
    cpSync(name, join(folder, 'node_modules/tfjs-glm', name), { recursive: true });
  symlinkSync(resolve('node_modules/@tensorflow'), join(folder, 'node_modules/@tensorflow'), 'junction');
  for (const [name, loading] of Object.entries(APPS)) writeFileSync(join(folder, name), loading + FITS);
});
beforeEach(() => writeFileSync(addon, intact));

function fitBoth(args, env) {
  const { stdout, stderr } = runWith(env, folder, process.execPath, ...args);
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

function expectFallback([auto, native], reason) {
  expectFit(auto, 'simd', 'wasm');
  expect(native).toMatch(/^GlmError unavailable The native kernel cannot run here/);
  expect(native).toMatch(reason);
}

describe.each(Object.keys(APPS))('%s', (app) => {
  test.each([
    ['missing', () => rmSync(addon), /no such file/i],
    ['empty', () => writeFileSync(addon, ''), /did not load/],
    ['not a library', () => writeFileSync(addon, 'text '.repeat(100)), /did not load/],
    ['cut short', () => writeFileSync(addon, intact.subarray(0, intact.length >> 1)), /cut short/],
  ])('with an addon that is %s', (_, damage, reason) => {
    damage();
    expectFallback(fitBoth([app]), reason);
  });

  test('on another platform', () => {
    writeFileSync(join(folder, 'riscv.cjs'), "Object.defineProperty(process, 'arch', { value: 'riscv64' });");
    expectFallback(fitBoth(['--require', './riscv.cjs', app]), /kernel-\w+-riscv64\.node did not load/);
  });

  test('where addons are forbidden', () => expectFallback(fitBoth(['--no-addons', app]), /addons is disabled/));

  test('with instructions that the addon lacks', () => {
    expectFallback(fitBoth([app], { TFJS_GLM_INSTRUCTIONS: 'mmx' }), /no mmx build/);
  });

  test('bundles for a browser with no warning, also from outside node_modules', async () => {
    const options = { bundle: true, write: false, logLevel: 'silent', external: ['@tensorflow/*'] };
    const { warnings } = await build({ entryPoints: [app.replace(/app\.m?/, 'dist/index.')], ...options });
    expect(warnings).toEqual([]);
  });
});

describe('bundled for Node', () => {
  async function bundle(app, format) {
    const outfile = join(folder, `${app}-${format}`, format === 'esm' ? 'out.mjs' : 'out.cjs');
    mkdirSync(join(outfile, '..'));
    // tfjs itself calls `require`, which a bundle in ESM lacks.
    const external = format === 'esm' ? ['@tensorflow/*'] : [];
    const options = { bundle: true, platform: 'node', format, outfile, external };
    expect((await build({ entryPoints: [join(folder, app)], ...options })).warnings).toEqual([]);
    return outfile;
  }

  test.each([
    ['app.mjs', 'esm'],
    ['app.cjs', 'cjs'],
  ])('%s as %s runs on WebAssembly, and on an addon that is copied beside it', async (app, format) => {
    const outfile = await bundle(app, format);
    expectFallback(fitBoth([outfile]), /a bundler leaves it behind/);
    copyFileSync(addon, join(outfile, '..', NAME));
    for (const report of fitBoth([outfile])) expectFit(report, 'simd', 'native');
  });

  test('app.mjs as cjs runs on WebAssembly', async () => {
    expectFallback(fitBoth([await bundle('app.mjs', 'cjs')]), /cannot tell which folder/);
  });
});
