// Drives the playground as a user would, on the server that `npm run playground` starts.
// Importing this file registers the hooks that open and close the page.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import Papa from 'papaparse';
import { openPage } from './chromium.js';
import { tableCells } from './playground.page.js';

export const WARPBREAKS = resolve('examples/warpbreaks.csv');

// m <- glm(breaks ~ tension, poisson, read.csv("examples/warpbreaks.csv"), subset = wool == w, epsilon = 1e-14)
// coef(summary(m)), confint.default(m), deviance(m) and AIC(m), for each wool w.
const R_TERMS = [
  // wool, term, estimate, standard error, p-value, lower, upper
  ['A', '(Intercept)', 3.2009381241815, 0.0672672793993, 0, 3.069096679221, 3.332779569142],
  ['A', 'tensionL', 0.5957987257888, 0.0837773982874, 1.14632096695e-12, 0.431598042427, 0.759999409151],
  ['A', 'tensionM', -0.0228842938336, 0.0956792375984, 0.81096816775, -0.210412153595, 0.164643565928],
  ['B', '(Intercept)', 2.932674137587, 0.0769230769231, 0, 2.781907677238, 3.083440597936],
  ['B', 'tensionL', 0.407435552095, 0.0992681602395, 4.05377660743e-5, 0.212873533215, 0.601997570976],
  ['B', 'tensionM', 0.426929346776, 0.098884597508, 1.57841850613e-5, 0.233119097035, 0.620739596518],
];
const R_MODELS = { A: [119.615412649, 264.992030853], B: [62.6897186372, 203.9771780885] };

export let server, address, browser, page, folder;
const faults = [];

beforeAll(async () => {
  execFileSync(process.execPath, ['scripts/ready.mjs']);
  folder = mkdtempSync(join(tmpdir(), 'playground-'));
  server = spawn(process.execPath, ['examples/playground/serve.js', '--port', '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [printed] = await Promise.race([once(server.stdout, 'data'), once(server, 'exit')]);
  address = /http\S+/.exec(printed)[0];
  browser = await openPage('test/e2e/browser/playground.page.js');
  ({ page } = browser);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().includes(address) || faults.push(request.url()));
  await page.goto(address);
  await page.waitForSelector('#download');
});

afterEach(() => expect(faults.splice(0)).toEqual([]));

afterAll(async () => {
  server?.kill();
  await browser?.close();
  rmSync(folder, { recursive: true, force: true });
});

export const text = (selector) => page.textContent(selector);
export const press = (name) => page.getByRole('button', { name, exact: true }).click();
export const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);
export const fileRead = () =>
  page.waitForFunction(() => !document.getElementById('shape').textContent.startsWith('Reading'));
export const fitEnded = () => page.waitForSelector('#progress', { state: 'hidden' });
export const columns = () => page.$$eval('#columns button', (buttons) => buttons.map(({ title }) => title));
export const firstCells = async () => (await page.evaluate(tableCells)).map(([first]) => first);

export function save(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Drags files from the disk through the browser's own input, with no made-up event. */
export async function drop(...files) {
  const session = await page.context().newCDPSession(page);
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await session.send('Input.dispatchDragEvent', {
      type,
      x: 150,
      y: 150,
      data: { items: [], files, dragOperationsMask: 1 },
    });
  }
  await session.detach();
  await page.waitForFunction(() => !document.body.classList.contains('dragging'));
  await fileRead();
}

export async function pickSample(name) {
  await page.selectOption('#sample', name);
  await page.waitForSelector('#download');
}

export async function fit(formula, { by = '', ...menus } = {}) {
  await page.fill('#formula', formula);
  await page.selectOption('#by select', by);
  for (const [id, value] of Object.entries({ family: 'gaussian', weights: '', engine: 'simd', ...menus })) {
    await page.selectOption(`#${id}`, value);
  }
  await press('Fit');
  await fitEnded();
}

export async function download(start = () => press('Download CSV')) {
  const [file] = await Promise.all([page.waitForEvent('download'), start()]);
  const csv = readFileSync(await file.path(), 'utf8');
  const { data } = Papa.parse(csv, { header: true, dynamicTyping: true, skipEmptyLines: true });
  return { name: file.suggestedFilename(), csv, rows: data };
}

/** `accuracy` is the engine's, in standard errors. */
export function expectRValues(rows, accuracy) {
  expect(rows).toHaveLength(R_TERMS.length);
  for (const [wool, term, estimate, standardError, pValue, lower, upper] of R_TERMS) {
    const row = rows.find((row) => row.wool === wool && row.term === term);
    for (const [name, value] of Object.entries({ estimate, standardError, lower, upper })) {
      expect(Math.abs(row[name] - value)).toBeLessThan(accuracy * standardError);
    }
    expect(Math.abs(Math.log(row.ratio) - estimate)).toBeLessThan(accuracy * standardError);
    // log p moves |z| times as far as z does, and |z| is below 10.
    if (pValue > 0) expect(Math.abs(Math.log(row.pValue / pValue))).toBeLessThan(10 * accuracy);
    [row.deviance, row.aic].forEach((value, i) =>
      expect(Math.abs(value / R_MODELS[wool][i] - 1)).toBeLessThan(accuracy),
    );
    expect(row).toMatchObject({ status: 'converged', nobs: 27, dfResidual: 24 });
  }
}
