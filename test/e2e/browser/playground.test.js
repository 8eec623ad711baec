// Drives the playground as a user would, on the server that `npm run playground` starts.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import Papa from 'papaparse';
import { openPage } from './chromium.js';
import { cancelMidway, fieldsInError, overflow, tableCells } from './playground.page.js';

const WARPBREAKS = resolve('examples/warpbreaks.csv');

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

let server, address, browser, page, folder;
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

const text = (selector) => page.textContent(selector);
const press = (name) => page.getByRole('button', { name, exact: true }).click();
const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);
const fileRead = () => page.waitForFunction(() => !document.getElementById('shape').textContent.startsWith('Reading'));
const fitEnded = () => page.waitForSelector('#progress', { state: 'hidden' });
const columns = () => page.$$eval('#columns button', (buttons) => buttons.map(({ title }) => title));
const firstCells = async () => (await page.evaluate(tableCells)).map(([first]) => first);

function save(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Drags files from the disk through the browser's own input, with no made-up event. */
async function drop(...files) {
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

async function pickSample(name) {
  await page.selectOption('#sample', name);
  await page.waitForSelector('#download');
}

async function fit(formula, { by = '', ...menus } = {}) {
  await page.fill('#formula', formula);
  await page.selectOption('#by select', by);
  for (const [id, value] of Object.entries({ family: 'gaussian', weights: '', engine: 'simd', ...menus })) {
    await page.selectOption(`#${id}`, value);
  }
  await press('Fit');
  await fitEnded();
}

async function download(start = () => press('Download CSV')) {
  const [file] = await Promise.all([page.waitForEvent('download'), start()]);
  const csv = readFileSync(await file.path(), 'utf8');
  const { data } = Papa.parse(csv, { header: true, dynamicTyping: true, skipEmptyLines: true });
  return { name: file.suggestedFilename(), csv, rows: data };
}

/** `accuracy` is the engine's, in standard errors. */
function expectRValues(rows, accuracy) {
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

test('the server gives its own files and no others', async () => {
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  const status = async (path, headers) =>
    (await once(get(address, { path, headers }), 'response'))[0].resume().statusCode;
  expect(await status('/data/warpbreaks.csv')).toBe(200);
  for (const path of ['/serve.js', '/main.ts', '/../../package.json', '/data/cars.json'])
    expect(await status(path)).toBe(404);
  expect(await status('/', { host: 'example.test' })).toBe(403);
});

test.each([
  ['simd', 'simd', 1e-5],
  ['webgl', 'tensor', 1e-3],
  ['webgpu', 'tensor', 1e-3],
])("a dropped file, fitted on %s, downloads with R's numbers", async (engine, finisher, accuracy) => {
  await drop(WARPBREAKS);
  expect(await columns()).toEqual(['breaks: 10 to 70', 'wool: A, B', 'tension: L, M, H']);
  await fit('breaks ~ tension', { family: 'poisson', by: 'wool', engine });
  const { name, rows } = await download();
  expect(name).toBe('warpbreaks-models.csv');
  expectRValues(rows, accuracy);
  expect(rows.map((row) => row.engine)).toEqual(Array(6).fill(finisher));
});

test('the table, the plots and a model follow the chosen term', async () => {
  await drop(WARPBREAKS);
  await fit('breaks ~ tension', { family: 'poisson', by: 'wool' });
  await page.selectOption('#term', 'tensionM');
  // Of two p-values, Benjamini and Hochberg double the smaller and keep the larger.
  expect(await page.evaluate(tableCells)).toEqual([
    ['B', '0.4269', '0.09888', '0.2331 to 0.6207', '1.6e-5', '3.2e-5', '27', 'converged'],
    ['A', '−0.02288', '0.09568', '−0.2104 to 0.1646', '0.8110', '0.8110', '27', 'converged'],
  ]);
  await page.selectOption('#scale', 'Ratio');
  expect((await page.evaluate(tableCells))[0].slice(0, 3)).toEqual(['B', '1.533', '1.263 to 1.860']);
  await page.locator('#batch-plots .figure > svg', { hasText: 'of tensionM' }).nth(2).waitFor();

  await page.click('#models td >> text=0.8110');
  expect(await text('dialog .summary')).toMatch(/Residual deviance: +119\.62 +on +24/);
  for (const title of ['Effect of tension', 'Residual diagnostics'])
    await page.waitForSelector(`dialog svg:has-text("${title}")`);
  await press('Previous model');
  expect(await text('dialog .summary')).toMatch(/Residual deviance: +62\.69/);
  await press('Close');

  expect(await page.isVisible('#outdated')).toBe(false);
  await page.selectOption('#link', 'sqrt');
  expect(await page.isVisible('#outdated')).toBe(true);
});

test('text stays text on the page and in the download, and negative numbers stay numbers', async () => {
  const markup = '<img src=x id=injected>';
  const groups = ['=1+1', '+A1', '-2+3', '@SUM(A1)', '=1\n+2', 'a;=1', markup];
  const data = groups.flatMap((group) => [5, 2, 1].map((y, x) => [group, -7, x, y]));
  await drop(save('<b id=injected>.csv', Papa.unparse({ fields: ['=group', 'status', markup, 'y'], data })));
  await page.selectOption('#by select >> nth=0', '=group');
  await page.selectOption('#by select >> nth=1', 'status');
  await fit(`y ~ \`${markup}\``, { by: '=group' });
  expect((await firstCells()).sort()).toEqual([...groups].sort());
  await page.click(`#models th >> text=${markup}`);
  await page.waitForSelector('dialog svg');
  expect(await text('dialog h2')).toBe(`${markup}, -7`);
  expect(await page.locator('#injected').count()).toBe(0);
  await press('Close');

  const { csv, rows } = await download();
  const slopes = rows.filter(({ term }) => term !== '(Intercept)');
  const safe = ["'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "'=1\n+2", 'a;=1', markup];
  expect(slopes.map((row) => row["'=group"]).sort()).toEqual(safe.sort());
  expect(csv).toContain('"a;=1",-7,');
  // The least-squares slope through (0, 5), (1, 2) and (2, 1).
  for (const row of slopes) expect(row).toMatchObject({ estimate: expect.closeTo(-2, 9), 'by.status': -7 });
});

describe('a file that could mean two things', () => {
  const longName = 'mass of the sample as it was weighed in the laboratory on the morning after';
  const weights = [1, 2, 3, 4, 5, 6, 7].map((kg) => `a,${kg} kg\n`).join('');
  test.each([
    ['day,y\n01/02/2024,3\n03/04/2024,5\n', 'The day comes first', 'day: 2024-02-01 to 2024-04-03'],
    ['x;y\n1,234;3\n2,345;5\n', 'Decimal comma: 1.234,5', 'x: 1.234 to 2.345'],
    ['x,y\na,3\nb,5\nc,1\nTotal,9\n', 'Leave out the totals', 'y: 1 to 5'],
    ['1,3\n2,5\n', 'There is no header', 'V2: 3 to 5'],
    ['x,x\n1,3\n2,5\n', 'Number the columns instead', 'V2: 3 to 5'],
    ['x,y\n1,3\n2,5\nSource: a survey\n', 'Leave out the last row', 'x: 1 to 2'],
    ['x,y\n1,3\n4,5\n2', 'Fill short rows as missing', 'y: 3 to 5; 1 missing'],
    ['land,y\nDE,3\nNA,5\n', '"NA" means missing', 'land: DE; 1 missing'],
    ['land,y\nDE,3\nNA,5\n', '"NA" is a code', 'land: DE, NA'],
    [`x,${longName}\n${weights}`, 'Read as numbers, without units', `${longName}: 1 to 7`],
    [Buffer.from('city,y\n\xcc\xee\xf1\xea\xe2\xe0,3\n', 'latin1'), 'Cyrillic', 'city: Москва'],
  ])('is settled by an answer (%#)', async (content, answer, column) => {
    await drop(save('unclear.csv', content));
    expect(await page.evaluate(fieldsInError)).toEqual(['file']);
    expect(await text('#file-error')).toMatch(/line \d.*\. How should this be read\?$/i);
    expect(await columns()).toEqual([]);
    await press(answer);
    await fileRead();
    expect(await columns()).toContain(column);
    expect(await page.evaluate(fieldsInError)).toEqual([]);
  });

  test('is settled by the options, which a new file does not inherit', async () => {
    await drop(save('spaces.csv', 'x y\n1 3\n2 -999\n4 5\n'));
    await page.click('summary');
    await page.selectOption('#csv-delimiter', 'Spaces');
    await fileRead();
    await page.fill('#csv-missing-list', '-999');
    await page.keyboard.press('Tab');
    await fileRead();
    await page.selectOption('#csv-type-0', 'text');
    await fileRead();
    expect(await columns()).toEqual(['x: 1, 2, 4', 'y: 3 to 5; 1 missing']);
    await drop(save('commas.csv', 'x,y\n1,-999\n2,5\n'));
    expect(await columns()).toEqual(['x: 1 to 2', 'y: -999 to 5']);
  });
});

test('a file that cannot be used is refused, and leaves no old data to fit', async () => {
  const huge = save('huge.csv', '');
  truncateSync(huge, 101e6);
  for (const [files, message] of [
    [[save('book.xlsx', 'PK\x03\x04')], 'Excel workbook'],
    [[save('empty.csv', '')], 'empty'],
    [[save('names.csv', 'x,y\n')], 'no rows'],
    [[huge], 'up to 100'],
    [[WARPBREAKS, huge], 'one file at a time'],
  ]) {
    await drop(...files);
    expect(await text('#file-error')).toContain(message);
    expect(await page.locator('#model[inert]').count()).toBe(1);
    expect(await page.locator('#download').count()).toBe(0);
  }
});

test('an error shows beside its field, which gets the focus', async () => {
  await drop(save('errors.csv', 'count,x,change,group\n3,1,1,a\n5,2,-1,a\n9,3,2,a\n4,1,-1,b\n4,2,1,b\n8,3,1,b\n'));
  async function expectError(field, message) {
    expect(await page.evaluate(fieldsInError)).toEqual([field]);
    expect(await text(`#${field}-error`)).toContain(message);
    expect(await page.getAttribute(`#${field}`, 'aria-invalid')).toBe('true');
    expect(await focused()).toBe(field);
  }
  for (const [formula, menus, field, message] of [
    ['', {}, 'formula', 'Type a formula'],
    ['count ~ (x', {}, 'formula', 'character 11'],
    ['count ~ grup', {}, 'formula', 'Did you mean "group"?'],
    ['count ~ x', { family: 'binomial', by: 'group' }, 'family', 'count is 3'],
    ['count ~ x', { weights: 'change' }, 'weights', '-1'],
  ]) {
    await fit(formula, menus);
    await expectError(field, message);
  }
  await fit('count ~ x', { family: 'tweedie' });
  expect(await page.evaluate(fieldsInError)).toEqual([]);
  await page.fill('#power', '0.5');
  await press('Fit');
  await fitEnded();
  await expectError('power', 'got 0.5');
});

test('it works by keyboard alone', async () => {
  const keys = async (...names) => {
    for (const name of names) await page.keyboard.press(name);
  };
  async function tabTo(wanted) {
    for (let presses = 0; presses < 40 && (await focused()) !== wanted; presses++) await keys('Tab');
    expect(await focused()).toBe(wanted);
  }
  const choosing = page.waitForEvent('filechooser');
  await page.reload();
  await page.waitForSelector('#download');
  await tabTo('file');
  await keys('Space');
  await (await choosing).setFiles(WARPBREAKS);
  await page.waitForSelector('#columns >> text=breaks');
  await keys('Tab', 'Tab', 'Enter', 'ArrowDown', 'ArrowDown', 'Enter', 'Tab');
  expect(await focused()).toBe('formula');
  expect(await page.inputValue('#formula')).toBe('breaks ~ tension');
  await keys('Tab', 'p', 'Tab', 'Tab', 'Tab', 'w');
  await tabTo('fit');
  await keys('Enter');
  await fitEnded();
  await tabTo('download');
  expectRValues((await download(() => keys('Enter'))).rows, 1e-5);
  await tabTo('Estimate');
  await keys('Enter');
  expect(await firstCells()).toEqual(['B', 'A']);
  await tabTo('A');
  await keys('Enter');
  expect(await text('dialog h2')).toBe('A');
  await keys('Escape');
  await page.waitForSelector('dialog', { state: 'detached' });
  expect(await focused()).toBe('A');
});

describe('thousands of models', () => {
  beforeAll(() => pickSample('flights'));

  test('sort across all pages, with undetermined estimates last either way', async () => {
    expect(await text('#range')).toBe('1–12 of 3,272');
    for (const sign of [1, -1]) {
      await press('Estimate');
      const shown = await page.evaluate(tableCells);
      const rows = (await download()).rows.filter(({ term }) => term === 'hour');
      expect(rows).toHaveLength(3272);
      const sound = rows.filter(({ standardError }) => standardError !== null);
      expect(sound.length).toBeGreaterThan(1000);
      expect(rows.slice(0, sound.length)).toEqual([...sound].sort((a, b) => sign * (a.estimate - b.estimate)));
      expect(shown.map((cells) => cells.slice(0, 2))).toEqual(
        rows.slice(0, 12).map((row) => [row.origin, row.destination]),
      );
      await press('Last page');
      expect((await page.evaluate(tableCells)).map((cells) => cells[2][0])).toEqual(Array(3272 % 12).fill('–'));
    }
  });

  test('are filtered by name and status', async () => {
    await page.fill('#search', 'lax sfo');
    expect((await firstCells()).sort()).toEqual(['LAX', 'SFO']);
    expect((await download()).rows).toHaveLength(6);
    await page.selectOption('#status', 'separation');
    expect(await text('#range')).toBe('No model matches.');
  });

  test('show their progress, can be cancelled, and fit again', async () => {
    await page.fill('#formula', 'I(delay > 30) ~ hour');
    expect(await page.evaluate(cancelMidway)).toMatch(/^[\d,]+ of 3,272 models$/);
    expect(await text('#progress-text')).toBe('Cancelled.');
    await page.evaluate(() => {
      document.getElementById('fit').click();
      dispatchEvent(new KeyboardEvent('keydown', { key: 'Escape' }));
    });
    expect(await text('#progress-text')).toBe('Cancelled.');
    // A fit starts only once the cancelled ones have settled, so by its error they have had their chance to show.
    await fit('delay ~ nothing', { by: 'origin' });
    expect(await text('.heading code')).toBe('I(delay > 15) ~ hour + weekend');
    await page.selectOption('#by select >> nth=1', '');
    await fit('delay ~ hour', { by: 'origin' });
    expect(await text('#progress-text')).toMatch(/^Fitted 223 models/);
    expect(await text('.heading code')).toBe('delay ~ hour');
  });
});

describe('at phone width', () => {
  beforeAll(() => page.setViewportSize({ width: 320, height: 640 }));

  test.each([
    ['gapminder', 62],
    ['birdstrikes', 29],
    ['penguins', 3],
    ['warpbreaks', 1],
  ])('the sample %s has a credit, fits and plots, and nothing overflows', async (name, models) => {
    await pickSample(name);
    expect(await text('#about')).toContain('Source: ');
    expect(await text('#progress-text')).toContain(`Fitted ${models} model`);
    if (models > 1) await page.click('#models tbody button');
    await page.waitForFunction(() => !document.querySelector('.figure:empty'));
    expect(await page.locator('.figure > svg').count()).toBe(models > 1 ? 5 : 2);
    expect(await page.evaluate(overflow)).toBe(0);
    await page.keyboard.press('Escape');
  });

  test('long names, errors and options do not overflow, and a fit brings its results into view', async () => {
    const long = 'x'.repeat(120);
    await drop(save(`${long}.csv`, `y,${long},g\n1,1,${long}\n3,2,${long}\n4,4,${long}\n`));
    await page.click('summary');
    await fit(`y ~ ${long}`, { by: 'g' });
    expect((await page.locator('#download').boundingBox()).y).toBeLessThan(200);
    await fit(`y ~ (${long}`);
    expect(await page.evaluate(fieldsInError)).toEqual(['formula']);
    expect(await page.evaluate(overflow)).toBe(0);
  });
});

test('without a GPU, WebGPU is not offered and WebGL says that it did not start', async () => {
  await page.addInitScript(() => {
    delete Navigator.prototype.gpu;
    HTMLCanvasElement.prototype.getContext = OffscreenCanvas.prototype.getContext = () => null;
  });
  await page.reload();
  await page.waitForSelector('#download');
  expect(await page.locator('#engine :disabled').allTextContents()).toEqual(['tensor (WebGPU): not available']);
  await fit('life_expect ~ year', { engine: 'webgl' });
  expect(await page.evaluate(fieldsInError)).toEqual(['engine']);
  await fit('life_expect ~ year');
  expect(await text('#progress-text')).toContain('Fitted 1 model');
});
