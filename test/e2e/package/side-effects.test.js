// A bundler drops an import that names nothing, unless package.json says that the file has side effects.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { openPage } from '../browser/chromium.js';
import { run, temporaryFolder, tool } from './project.js';

const folder = temporaryFolder();
const blocks = readFileSync('docs/gpu.md', 'utf8').match(/(?<=^```js\n)[^]*?(?=^```)/gm);
const snippet = blocks.find((code) => code.includes('GLM_FUSED_KERNELS'));

beforeAll(() => {
  for (const name of ['package.json', 'dist']) {
    cpSync(name, join(folder, 'node_modules/tfjs-glm', name), { recursive: true });
  }
  symlinkSync(resolve('node_modules/@tensorflow'), join(folder, 'node_modules/@tensorflow'), 'junction');
  writeFileSync(join(folder, 'app.js'), `${snippet}\nglobalThis.flag = tf.env().get('GLM_FUSED_KERNELS');`);
});

const BUNDLERS = {
  esbuild: (outfile) => build({ entryPoints: [join(folder, 'app.js')], bundle: true, outfile }),
  Vite(outfile) {
    const output = { format: 'iife', entryFileNames: 'Vite.js' };
    const config = { build: { outDir: join(outfile, '..'), rolldownOptions: { input: 'app.js', output } } };
    writeFileSync(join(folder, 'vite.config.mjs'), `export default ${JSON.stringify(config)};`);
    run(folder, tool('vite'), 'build');
  },
};

test.each(Object.keys(BUNDLERS))('the snippet of docs/gpu.md sets its flag once bundled by %s', async (name) => {
  const outfile = join(folder, 'out', `${name}.js`);
  await BUNDLERS[name](outfile);
  const { page, close } = await openPage(outfile);
  expect(await page.evaluate('globalThis.flag').finally(close)).toBe(false);
});
