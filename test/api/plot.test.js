import { fit, fitBatch, glm, glmBatch, GlmError, loadModel, moderatedTest } from '../../src/index';
import {
  plotDiagnostics,
  plotDispersion,
  plotEffect,
  plotForest,
  plotQQ,
  plotShrinkage,
  plotVolcano,
} from '../../src/plot/index';
import r from '../reference/plots.json';
import pooling from '../reference/pooling.json';
import { fitPooled } from '../support/pooling.js';
import { notesOf, readPanels } from '../support/read-plot.js';
import { filled, uniforms } from '../support/simulate.js';

// Jest cannot load a package of ES modules, so this is the real Plot, bundled as CommonJS.
jest.mock('@observablehq/plot', () => {
  const options = { entryPoints: ['@observablehq/plot'], bundle: true, format: 'cjs', write: false };
  const module = {};
  new Function('module', jest.requireActual('esbuild').buildSync(options).outputFiles[0].text)(module);
  return module.exports;
});

const { table, labs } = r;
const term = 'log(dose)';
const [Z_95, Z_90] = [1.959964, 1.644854];
const height = (p) => -Math.log10(p);
const zip = (xs, ys) => xs.map((x, i) => [x, ys[i]]);

/** Each expected point has a drawn one of its own, within a fifth of a pixel. */
function expectPoints(drawn, expected, perPixel) {
  const rest = [...drawn];
  const missing = expected.filter((point) => {
    const distances = rest.map((other) => Math.hypot(...point.map((value, i) => (value - other[i]) / perPixel[i])));
    const nearest = Math.min(...distances);
    return !(nearest < 0.2 && rest.splice(distances.indexOf(nearest), 1));
  });
  expect({ missing, extra: rest }).toEqual({ missing: [], extra: [] });
}

let model, batch;
beforeAll(async () => {
  model = await glm('y ~ log(dose) + site', table, { family: 'poisson' });
  batch = await glmBatch('y ~ log(dose)', table, { family: 'poisson', by: 'lab' });
});

describe('marks lie where R puts them', () => {
  test('diagnostics', () => {
    const panels = readPanels(plotDiagnostics(model));
    expect(panels).toHaveLength(4);
    panels.forEach(({ dots, perPixel }, i) => expectPoints(dots, r.diagnostics.panels[i], perPixel));
    expect(panels[3].labels[0]).toBe(String(r.diagnostics.mostInfluential));
    const cook = (line) => line.map(([h, residual]) => ((residual ** 2 * h) / (4 * (1 - h))).toFixed(1));
    expect(new Set(panels[3].lines.flatMap(cook))).toEqual(new Set(['0.5', '1.0']));
  });

  test('leverage in a balanced design, which is 1/n of each cell', async () => {
    const cells = { y: [3, 5, 9, 20, 14, 31, 8, 2, 6], cell: [...'aaabbbccc'] };
    const { dots, perPixel } = readPanels(plotDiagnostics(await glm('y ~ cell', cells, { family: 'poisson' })))[3];
    expect(perPixel[0]).toBeGreaterThan(1e-4);
    for (const [leverage] of dots) expect(leverage).toBeCloseTo(1 / 3, 3);
  });

  test("a number's effect, at the commonest level", () => {
    const { values, fit, lower, upper } = r.effect.dose;
    const svg = plotEffect(model, { term: 'dose', data: table });
    const [{ lines, areas, perPixel }] = readPanels(svg);
    expectPoints(lines[0], zip(values, fit), perPixel);
    expectPoints(areas[0], [...zip(values, lower), ...zip(values, upper)], perPixel);
    expect(notesOf(svg)).toContain('Held at site = south.');
  });

  test("a factor's effect, at a chosen value and level", () => {
    const { fit, lower, upper } = r.effect.site;
    const svg = plotEffect(model, { term: 'site', data: table, at: { dose: 2 }, level: 0.9 });
    const [{ dots, bars, perPixel }] = readPanels(svg, { names: true });
    expect(dots.map(([, name]) => name)).toEqual(['north', 'south', 'west']);
    dots.forEach(([x], i) => expect(Math.abs(x - fit[i])).toBeLessThan(perPixel[0] / 5));
    expectPoints(bars, zip(lower, upper), [perPixel[0], perPixel[0]]);
  });

  test.each([
    [{}, Z_95, ['d', 'e', 'f', 'c', 'b', 'a']],
    [{ exponentiate: true, level: 0.9 }, Z_90, ['d', 'e', 'f', 'c', 'b', 'a']],
    [{ limit: 2 }, Z_95, ['e', 'f']],
  ])('forest %j', (options, z, keys) => {
    const svg = plotForest(batch, { term, ...options });
    const [{ dots, bars, perPixel }] = readPanels(svg, { names: true, log: options.exponentiate });
    expect(dots.map(([, key]) => key)).toEqual(keys);
    keys.forEach((key, row) => {
      const [estimate, error] = [labs.estimates, labs.standardErrors].map((column) => column[labs.keys.indexOf(key)]);
      const expected = [estimate, estimate - z * error, estimate + z * error];
      expectPoints([[dots[row][0], ...bars[row]]], [expected], new Array(3).fill(perPixel[0]));
    });
  });

  // At 0.2, one model passes before adjustment and fails after it.
  test('volcano', () => {
    const svg = plotVolcano(batch, { term, fdr: 0.2 });
    const [{ dots, perPixel, labels }] = readPanels(svg);
    const points = zip(labs.estimates, labs.pValues.map(height));
    expectPoints(dots, points, perPixel);
    const orange = dots.filter(({ fill }) => fill === '#e0662b');
    expectPoints(
      orange,
      points.filter((_, i) => labs.adjusted[i] <= 0.2),
      perPixel,
    );
    expect(labels).toEqual(['e', 'f', 'd']);
    expect(notesOf(svg)).toContain('3 of 6 models');
  });

  test('Q–Q', () => {
    const [{ dots, areas, perPixel }] = readPanels(plotQQ(batch, { term }));
    const expected = labs.keys.map((_, i) => height((i + 0.5) / 6));
    expectPoints(dots, zip(expected, labs.pValues.toSorted((a, b) => a - b).map(height)), perPixel);
    expectPoints(
      areas[0],
      labs.band.flatMap((edge) => zip(expected, edge)),
      perPixel,
    );
  });
});

test('20,000 models make small plots that keep the outlier and count every model', async () => {
  const [uniform, x] = [uniforms(5), filled([6, 1], () => 1)];
  const y = filled([20_000, 6], (i) => uniform() - 0.5 + (Math.floor(i / 6) === 777 ? 9 : 0));
  const many = await fitBatch({ x, y, terms: ['mean'] });
  const mean = y.data.slice(6 * 777, 6 * 778).reduce((sum, value) => sum + value) / 6;
  const [volcano, qq, forest] = [plotVolcano, plotQQ, plotForest].map((plot) => plot(many, { term: 'mean' }));
  for (const svg of [volcano, qq, forest]) {
    expect(svg.outerHTML.length).toBeLessThan(100_000);
    expect(notesOf(svg)).toContain('20,000 models');
  }
  const [{ dots, perPixel }] = readPanels(volcano);
  expect(Math.abs(Math.max(...dots.map(([estimate]) => estimate)) - mean)).toBeLessThan(perPixel[0]);
  expect(notesOf(volcano)).toContain(`${dots.length.toLocaleString('en-US')} of 20,000 are drawn`);
  expect(readPanels(forest, { names: true })[0].dots[0][1]).toBe('777');
});

describe('what cannot be drawn is counted', () => {
  const rows = { x: [1, 2, 3, 4], y: [0, 0, 1, 1] };

  test.each([plotForest, plotVolcano, plotQQ])('%p', async (plot) => {
    const y = [rows.y, [0, 1, 0, 1], [NaN, NaN, NaN, NaN]];
    const mixed = await glmBatch('~ x', rows, { family: 'binomial', responses: y });
    expect(notesOf(plot(mixed, { term: 'x' }))).toContain('Left out: 2 of 3 models (1 separation, 1 no-data).');
    const none = plot(await glmBatch('~ x', rows, { family: 'binomial', responses: [rows.y] }), { term: 'x' });
    expect(readPanels(none)).toEqual([]);
    expect(notesOf(none)).toMatch(/^No model has a test of this term.*1 separation/);
  });

  test('a p-value of 0 is a triangle', async () => {
    const huge = await fitBatch(
      {
        x: [[1], [1]],
        y: [
          [9e4, 9e4],
          [3, 4],
        ],
        terms: ['one'],
      },
      { family: 'poisson' },
    );
    const svg = plotVolcano(huge, { term: 'one' });
    expect(
      readPanels(svg)[0]
        .dots.map(({ tag }) => tag)
        .sort(),
    ).toEqual(['circle', 'path']);
    expect(notesOf(svg)).toContain('1 p-value that rounded to 0');
  });

  test('a separated model has no empty panels', async () => {
    const svg = plotDiagnostics(await glm('y ~ x', rows, { family: 'binomial' }));
    expect(readPanels(svg).map(({ dots }) => dots.length)).toEqual([4]);
    expect(notesOf(svg)).toMatch(/status of this fit is separation.*4 rows with no standardized residual/);
  });
});

test('a model from a batch has its own response and scan column', async () => {
  const data = { a: [1, 2, 4, 3], b: [2, 1, 5, 9], c: [0, 1, 1, 3] };
  const response = (await glmBatch('~ a', data, { responses: ['b', 'c'] })).at(1);
  expect(plotEffect(response, { term: 'a', data }).outerHTML).toContain('Mean of c');
  const scan = (await glmBatch('a ~ 1', data, { scan: ['b', 'c'] })).at(1);
  expect(notesOf(plotEffect(scan, { term: 'c', data }))).not.toContain('Held');
  expect(() => plotEffect(scan, { term: 'b', data })).toThrow('term cannot be "b"');
});

test('an effect plot claims no intervals where it has none', async () => {
  const data = { x: [1, 2, 3, 4], y: [0, 0, 1, 1] };
  const notes = notesOf(plotEffect(await glm('y ~ x', data, { family: 'binomial' }), { term: 'x', data }));
  expect(notes).toContain('The model gives no confidence intervals here.');
  expect(notes).not.toMatch(/95%|no interval at/);
});

test('a loaded model has the same effect plot', () => {
  const loaded = loadModel(JSON.parse(JSON.stringify(model)));
  const [before, after] = [model, loaded].map((each) => plotEffect(each, { term: 'dose', data: table }).outerHTML);
  expect(after).toBe(before);
});

test("Deno's convention gets the SVG", () => {
  const svg = plotQQ(batch, { term });
  expect(svg[Symbol.for('Jupyter.display')]()['text/html']).toBe(svg.outerHTML);
});

describe('bad input', () => {
  const effect = (options) => plotEffect(model, { term: 'dose', data: table, ...options });
  const penalised = () => glmBatch('y ~ dose', table, { penalty: { lambda: [1, 2] } });
  test.each([
    [/plotDiagnostics.*got a Batch/, () => plotDiagnostics(batch)],
    [/plotDiagnostics.*got undefined/, () => plotDiagnostics()],
    [/plotQQ wants a Batch/, () => plotQQ(model, { term })],
    [/plotQQ: wanted an object of options/, () => plotQQ(batch)],
    [/plotForest: term.*Did you mean "log\(dose\)"/, () => plotForest(batch, { term: 'log(dos)' })],
    [/plotForest: limit/, () => plotForest(batch, { term, limit: 501 })],
    [/plotForest: level/, () => plotForest(batch, { term, level: 95 })],
    [/exponentiate/, () => plotForest(batch, { term, exponentiate: 'yes' })],
    [/plotVolcano: fdr/, () => plotVolcano(batch, { term, fdr: 5 })],
    [/Did you mean "width"/, () => plotDiagnostics(model, { widht: 300 })],
    [/plotDiagnostics: width/, () => plotDiagnostics(model, { width: NaN })],
    [/title must be text/, () => plotDiagnostics(model, { title: 1 })],
    [/plotEffect: data/, () => effect({ data: undefined })],
    [/plotEffect: term.*"dose", "site"/, () => effect({ term })],
    [/plotEffect: at.*"dose"/, () => effect({ at: { dose: 1 } })],
    [/"east"/, () => effect({ at: { site: 'east' } })],
    [/plotEffect: at.*"site".*null/, () => effect({ at: { site: null } })],
    [/"site"/, () => effect({ data: { dose: [1, 2] } })],
    [/"dose" of data has no value/, () => effect({ data: { dose: [NaN], site: ['west'] } })],
    [/from a formula/, async () => plotEffect(await fit({ x: [[1], [2]], y: [1, 3] }), { term: 'x', data: table })],
    [/plotVolcano: a penalised fit/, async () => plotVolcano(await penalised(), { term: 'dose' })],
    [/plotDiagnostics: a penalised fit/, async () => plotDiagnostics((await penalised()).at(0))],
    [/status is no-data/, async () => plotDiagnostics((await fitBatch({ x: [[1]], y: [[NaN]] })).at(0))],
    [/rows/, () => plotDiagnostics(loadModel(model.toJSON()))],
  ])('%s', async (message, call) => {
    const attempt = (async () => call())();
    await expect(attempt).rejects.toThrow(message);
    await expect(attempt).rejects.toBeInstanceOf(GlmError);
  });
});

describe('models that learn from each other', () => {
  const isBlue = ({ fill }) => fill === '#3b82d6';

  test("the shrinkage is at lmer's estimates", async () => {
    const c = pooling.pooled.Gaussian;
    const [pooled, separate] = [await fitPooled(c), await fitPooled(c, { pool: false })];
    const svg = plotShrinkage(pooled, { term: 'x', separate });
    const [{ dots, perPixel }] = readPanels(svg, { log: true });
    const expected = c.coefficients.map(([, slope], i) => [Math.log(pooled.nobs[i]), slope]);
    expectPoints(dots.filter(isBlue), expected, perPixel);
    expect(notesOf(svg)).toMatch(/40 models under the prior. Orange: each fitted alone, but for \d+ with no estimate/);
    expect(() => plotShrinkage(separate, { term: 'x' })).toThrow(/fitted with pool or with prior/);
    expect(() => plotShrinkage(pooled, { term: 'x', separate: batch })).toThrow(/same keys and rows/);
  });

  test("moderated dispersions are at limma's, on a log scale", async () => {
    const [{ x, moderatedDispersions }] = pooling.limma.cases;
    const test = await moderatedTest(await fitBatch({ x, y: pooling.limma.y }), 'x1');
    const svg = plotDispersion(test);
    const dots = svg.children.at(2).children.filter((mark) => mark.getAttribute('fill') === '#3b82d6')[0].children;
    const heights = dots.map((dot) => Number(dot.getAttribute('cy')));
    const logs = [...test.means.keys()]
      .sort((a, b) => test.means[a] - test.means[b])
      .map((i) => Math.log(moderatedDispersions[i]));
    const perLog = (Math.min(...heights) - Math.max(...heights)) / (Math.max(...logs) - Math.min(...logs));
    logs.forEach((log, i) => expect(Math.abs(heights[i] - heights[0] - perLog * (log - logs[0]))).toBeLessThan(0.1));
    expect(notesOf(svg)).toContain(`worth ${pooling.limma.cases[0].dfPrior.toPrecision(3)} degrees of freedom`);
    expect(() => plotDispersion(batch)).toThrow(/wants what moderatedTest resolves to/);
  });
});
