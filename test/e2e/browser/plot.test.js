import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { openPage } from './chromium.js';

const SVG_TAGS = ['circle', 'desc', 'g', 'line', 'path', 'rect', 'text'];
const MARKUP = '<b x="1">&lt;\']]>';

function drawInNode(...settings) {
  const contents = `import { draw } from './test/e2e/browser/plot.page.js';
    draw(...${JSON.stringify(settings)}).then((plots) => console.log(JSON.stringify(plots.map((svg) => svg.outerHTML))));`;
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    platform: 'node',
    write: false,
  }).outputFiles;
  return JSON.parse(execFileSync(process.execPath, [], { input: text, encoding: 'utf8' }));
}

let browser;
beforeAll(async () => (browser = await openPage('test/e2e/browser/plot.page.js')));
afterAll(() => browser?.close());

test.each([
  [MARKUP, MARKUP],
  ['a\u0001b\uffff\ud800', 'a\\u0001b\\uffff\\ud800'],
])("Node's SVG is well-formed, matches the page's, and keeps the name %j as text", async (name, shown) => {
  const parsed = await browser.call('parse', drawInNode(name, 1, 640));
  expect(parsed).toEqual((await browser.call('show', name, 1, 640)).plots);
  for (const { tags, texts } of parsed) {
    expect(SVG_TAGS).toEqual(expect.arrayContaining(tags));
    expect(texts.join('\n')).toContain(shown);
  }
});

test.each([
  [1, 280],
  [1e-9, 320],
  [1e4, 640],
  [1e12, 640],
])('no words are clipped, in units of %d at %d pixels', async (unit, width) => {
  expect((await browser.call('show', 'Systolic pressure at the second visit', unit, width)).clipped).toEqual([]);
});
