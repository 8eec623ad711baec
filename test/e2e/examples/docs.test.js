// Runs the js and ts blocks of the README and the manual against the built package. See docs/contributing.md.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import { openPage } from '../browser/chromium.js';

const BLOCK = /^( *)```(?:js|ts|javascript|typescript)\b.*\n([^]*?)^\1```/gm;
const IN_BROWSER = /^\s*\/\/ In a browser\b/;
const NOT_RUN = /^\s*\/\/ Not run: \S/;

/** Inside the checkout, where 'tfjs-glm' names the built package. Files that the blocks write land here. */
const folder = resolve('.cache/docs');

function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  const lineAt = (index) => text.slice(0, index).split('\n').length;
  return [...text.matchAll(BLOCK)].map((match) => ({ code: match[2], place: `${page}:${lineAt(match.index)}` }));
}

/** Strips types, and makes imports dynamic so that the code can stand inside a function. */
function toStatements(code) {
  const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax: true } };
  return transformSync(code, { loader: 'ts', tsconfigRaw })
    .code.replace(/^import (".*");/gm, 'await import($1);')
    .replace(/^import ([^;]*?) from (".*");/gm, (_, names, source) => {
      const pattern = names.replace('* as ', '').replaceAll(' as ', ': ');
      return `const ${/^\w/.test(names) ? `{ default: ${names} }` : pattern} = await import(${source});`;
    });
}

/** Each block's scope lies inside that of the one before, so it may use or redefine the names above it. */
function toModule(blocks) {
  const scopes = blocks.map(({ code, place }) => `{ __place = '${place}';\n${toStatements(code)}`);
  return `export async function run() {
    let __place;
    try { ${scopes.join('')} ${'}'.repeat(blocks.length)} }
    catch (error) { throw new Error(__place + ': ' + error, { cause: error }); }
    return __place;
  }`;
}

function writeModule(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const pagesWith = (isWanted) =>
  pages
    .map((page) => [page, blocksOf(page).filter(({ code }) => !NOT_RUN.test(code) && isWanted(code))])
    .filter(([, blocks]) => blocks.length > 0);

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  symlinkSync(resolve('examples'), join(folder, 'examples'), 'junction');
});

// A process for each page, so that no page leans on a backend that another loaded.
test.each(pagesWith((code) => !IN_BROWSER.test(code)))('%s runs in Node', (page, blocks) => {
  const file = writeModule(`${basename(page)}.mjs`, `${toModule(blocks)}\nconsole.log(await run());`);
  const { stdout, stderr, status } = spawnSync(process.execPath, [file], { cwd: folder, encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  expect(stdout).toContain(blocks.at(-1).place);
});

for (const [page, blocks] of pagesWith((code) => IN_BROWSER.test(code))) {
  test(`${page} runs in Chromium`, async () => {
    const browser = await openPage(writeModule(`${basename(page)}.page.mjs`, toModule(blocks)));
    expect(await browser.call('run').finally(browser.close)).toBe(blocks.at(-1).place);
  });
}
