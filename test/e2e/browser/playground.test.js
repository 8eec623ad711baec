import { once } from 'node:events';
import { get } from 'node:http';
import r from '../../reference/pooling.json';
import {
  WARPBREAKS,
  address,
  columns,
  download,
  drop,
  expectRValues,
  firstCells,
  fit,
  fitEnded,
  focused,
  page,
  pickSample,
  press,
  save,
  text,
} from './playground-driver.js';
import { cancelMidway, fieldsInError, overflow, tableCells } from './playground.page.js';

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

test("the switch for pooling gives lmer's estimates, and draws the shrinkage", async () => {
  const { g, x, real } = r.grouped;
  await drop(save('groups.csv', ['g,x,real', ...g.map((_, i) => [g[i], x[i], real[i]])].join('\n')));
  await page.check('#pool');
  await fit('real ~ x');
  expect(await page.evaluate(fieldsInError)).toEqual(['pool']);
  await fit('real ~ x', { by: 'g' });
  await page.waitForSelector('#batch-plots svg:has-text("Shrinkage of x")');
  const { rows } = await download();
  expect(rows).toHaveLength(80);
  for (const row of rows)
    expect(row.estimate).toBeCloseTo(r.pooled.Gaussian.coefficients[row.g - 1][Number(row.term === 'x')], 3);
});
