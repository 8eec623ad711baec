import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { openPage } from '../browser/chromium.js';
import { expectFit, modelOn, REPORT, testConsumer } from './consumer.js';
import { createProject, run, temporaryFolder, tool } from './project.js';

const folder = temporaryFolder();
const project = join(folder, 'project');
let tarball;

beforeAll(() => {
  // The package is built already. Installing from git tests `prepare`.
  const name = run('.', 'npm', 'pack', '--silent', '--ignore-scripts', '--pack-destination', folder);
  tarball = join(folder, name.trim().split('\n').at(-1));
  createProject(project, tarball);
}, 600_000);

testConsumer(project);

test('publint finds nothing', () => {
  expect(run('.', tool('publint'), 'run', tarball, '--strict', '--level', 'warning')).toContain('All good');
});

test('the types resolve in every mode', () => {
  expect(run('.', tool('attw'), tarball, '--no-definitely-typed')).toContain('No problems found');
});

/** The mean of 0, 1, 0, 1, … is ½. The model is long enough to be divided among threads. */
const LONG_FIT = `async () => {
  const y = new Float64Array(1e6).map((_, i) => i % 2);
  const model = await fit({ x: { data: y.map(() => 1), shape: [y.length, 1] }, y }, { engine: 'simd', threads: 2 });
  return model.coefficients[0];
}`;

const APP = `
  import '@tensorflow/tfjs-backend-cpu';
  import { env } from '@tensorflow/tfjs-core';
  import { fit, glm } from 'tfjs-glm';
  import { readCsv } from 'tfjs-glm/csv';
  import { plotDiagnostics } from 'tfjs-glm/plot';

  // It throws if the bundler has dropped or put off the library's one side effect, which registers this flag.
  env().set('GLM_FUSED_KERNELS', true);

  window.app = {
    simd: () => ${modelOn('simd')}.then(${REPORT}),
    tensor: () => ${modelOn('tensor')}.then(${REPORT}),
    long: ${LONG_FIT},
    plot: async () => document.body.append(plotDiagnostics(await ${modelOn('simd')})),
  };`;

const TABLE = '{ x: [0, 0, 1, 1], y: [1, 3, 5, 7] }';
const SCRIPT_TAGS = `
  <script src="/tf.min.js"></script>
  <script src="/node_modules/tfjs-glm/dist/tfjs-glm.min.js"></script>
  <script>
    const { fit, glm } = tfjsGlm;
    window.app = {
      simd: () => ${modelOn('simd', TABLE)}.then(${REPORT}),
      tensor: () => ${modelOn('tensor', TABLE)}.then(${REPORT}),
      long: ${LONG_FIT},
    };
  </script>`;

/** Runs in the page. A fit whose workers fail to start still succeeds, so their replies are the only evidence. */
function recordReplies() {
  globalThis.replies = [];
  globalThis.Worker = class extends globalThis.Worker {
    constructor(...args) {
      super(...args);
      this.addEventListener('message', ({ data }) => globalThis.replies.push(data.error ?? 'done'));
    }
  };
}

describe('in Chromium', () => {
  const write = (name, text) => writeFileSync(join(project, name), text);
  let browser, page;
  beforeAll(async () => {
    write('blank.js', '');
    write('app.js', APP);
    browser = await openPage(join(project, 'blank.js'));
    page = browser.page;
    await page.addInitScript(recordReplies);
  });
  afterAll(() => browser?.close());

  /** Serves the folder `root` at the page's origin, opens `file`, and fits in each way. */
  async function expectAppToFit(root, file) {
    await page.unrouteAll();
    await page.route(/^http.*\.(html|js)$/, (route) =>
      route.fulfill({ path: join(root, new URL(route.request().url()).pathname) }),
    );
    await page.goto(new URL(`/${file}`, page.url()).href);
    expectFit(await page.evaluate('app.simd()'), 'simd', 'wasm');
    expectFit(await page.evaluate('app.tensor()'), 'tensor');

    expect(await page.evaluate('app.long()')).toBeCloseTo(0.5, 12);
    const replies = await page.evaluate('replies');
    expect(new Set(replies)).toEqual(new Set(['done']));
    // More than the start and the end of the job.
    expect(replies.length).toBeGreaterThan(2);
  }

  async function expectAppToPlot() {
    await page.evaluate('app.plot()');
    expect(await page.locator('svg circle').count()).toBeGreaterThan(0);
  }

  // For a browser, esbuild fails on a Node built-in.
  test('an app bundled by esbuild fits and plots', async () => {
    const options = { bundle: true, minify: true, outfile: join(project, 'esbuild.js') };
    const { warnings } = await build({ entryPoints: [join(project, 'app.js')], ...options });
    expect(warnings).toEqual([]);
    write('esbuild.html', '<!doctype html><meta charset="utf-8"><script src="/esbuild.js"></script>');
    await expectAppToFit(project, 'esbuild.html');
    await expectAppToPlot();
  });

  // Vite swaps a Node built-in for an empty module, and warns.
  test('an app bundled by Vite fits and plots', async () => {
    write('index.html', '<!doctype html><script type="module" src="/app.js"></script>');
    const output = run(project, 'sh', '-c', 'NODE_ENV=production NO_COLOR=1 "$0" build 2>&1', tool('vite'));
    expect(output).not.toMatch(/externalized for browser compatibility|import\.meta|\.node\b/);
    expect(readdirSync(join(project, 'dist'), { recursive: true }).filter((name) => name.endsWith('.node'))).toEqual(
      [],
    );
    await expectAppToFit(join(project, 'dist'), 'index.html');
    await expectAppToPlot();
  });

  test("one script tag beside tfjs's own fits", async () => {
    copyFileSync('node_modules/@tensorflow/tfjs/dist/tf.min.js', join(project, 'tf.min.js'));
    write('tags.html', `<!doctype html>${SCRIPT_TAGS}`);
    await expectAppToFit(project, 'tags.html');
  });

  // A page that names no encoding would read anything else as Windows-1252.
  test('the script is ASCII', () => {
    const script = readFileSync(join(project, 'node_modules/tfjs-glm/dist/tfjs-glm.min.js'), 'utf8');
    expect(script.match(/\P{ASCII}/gu)).toBeNull();
  });
});
