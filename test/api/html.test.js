import { inspect } from 'node:util';
import { fitBatch, glm, glmBatch, loadBatch } from '../../src/index';
import r from '../reference/plots.json';

const DISPLAY = Symbol.for('Jupyter.display');
const decode = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
const rowsOf = (html) =>
  [...html.matchAll(/<tr>(.*?)<\/tr>/g)].map(([, row]) =>
    [...row.matchAll(/<t[hd] [^>]*>([^<]*)/g)].map(([, text]) => decode(text)),
  );
const fitLabs = (options) => glmBatch('y ~ log(dose)', r.table, { family: 'poisson', by: 'lab', ...options });

test("a model's table has R's numbers", async () => {
  const { estimates, standardErrors, pValues } = r.labs;
  const [header, , slope] = rowsOf((await fitLabs()).get('a').toHTML());
  expect(header).toEqual(['Term', 'Estimate', 'Std. Error', 'z value', 'Pr(>|z|)']);
  const [estimate, error] = [estimates[0], standardErrors[0]];
  const numbers = [estimate.toPrecision(5), error.toPrecision(5), (estimate / error).toPrecision(4)];
  expect(slope).toEqual(['log(dose)', ...numbers, pValues[0].toPrecision(3)]);
});

test("a batch's table has R's numbers, and is the same after saving", async () => {
  const { keys, estimates, standardErrors } = r.labs;
  const batch = await fitLabs();
  const [header, ...rows] = rowsOf(batch.toHTML());
  expect(header).toEqual(['lab', 'Status', 'Rows', '(Intercept)', 'log(dose)']);
  expect(rows.map((row) => row.toSpliced(3, 1))).toEqual(
    keys.map((key, i) => [
      key,
      'converged',
      '10',
      `${estimates[i].toPrecision(4)} (${standardErrors[i].toPrecision(3)})`,
    ]),
  );
  expect(batch.toHTML()).not.toContain('more');
  expect(loadBatch(JSON.parse(JSON.stringify(batch))).toHTML()).toBe(batch.toHTML());
});

test('many models and terms are cut short, and counted', async () => {
  const x = Array.from({ length: 53 }, (_, i) => Array.from({ length: 52 }, (_, j) => Number(i === j)));
  const batch = await fitBatch({ x, y: Array.from({ length: 25 }, () => x.map((_, i) => i)) });
  expect(rowsOf(batch.toHTML()).map((row) => row.length)).toEqual(new Array(11).fill(9));
  expect(batch.toHTML()).toContain('and 15 more models and 46 more terms');
  expect(rowsOf(batch.at(0).toHTML())).toHaveLength(51);
  expect(batch.at(0).toHTML()).toContain('and 2 more terms');
});

test('names, levels and keys stay text', async () => {
  const name = '<b title="x">&amp;\'';
  const table = {
    y: [0, 0, 1, 1],
    [name]: [1, 2, 3, 4],
    f: ['<i>', '<u>', '<i>', '<u>'],
    '<s>': new Array(4).fill('</table>'),
  };
  const batch = await glmBatch(`y ~ \`${name}\` + f`, table, { family: 'binomial', by: '<s>' });
  for (const html of [batch.toHTML(), batch.at(0).toHTML()]) {
    const tags = [...html.matchAll(/<\/?([^\s>]*)/g)].map(([, tag]) => tag);
    expect(['br', 'div', 'p', 'table', 'tbody', 'td', 'th', 'thead', 'tr']).toEqual(expect.arrayContaining(tags));
    expect(rowsOf(html).flat()).toEqual(expect.arrayContaining(batch.terms));
    expect(html).toContain('Warning: ');
  }
  expect(rowsOf(batch.toHTML()).map((row) => row[0])).toEqual(['<s>', '</table>']);
});

test('trouble shows: no fit, a confounded estimate, a penalty', async () => {
  const table = { y: [1, 2, 4, NaN], x: [3, 3, 3, 1], g: ['a', 'a', 'a', 'b'] };
  const batch = await glmBatch('y ~ x', table, { by: 'g' });
  // The mean of 1, 2 and 4, and its standard error √(7/9).
  expect(rowsOf(batch.toHTML()).slice(1)).toEqual([
    ['a', 'converged', '3', '2.333 (0.882) †', 'NaN'],
    ['b', 'no-data', '0', 'NaN', 'NaN'],
  ]);
  expect(batch.get('b').toHTML()).toMatch(/no-data<\/p><p>Warning/);

  const path = await glmBatch('y ~ dose', r.table, { penalty: { lambda: [1, 0.1] } });
  expect(rowsOf(path.at(0).toHTML())[0]).toEqual(['Term', 'Estimate']);
  expect(path.toHTML() + path.at(0).toHTML()).not.toMatch(/NaN|parentheses/);
});

test("Deno's convention gets HTML and text, and a terminal gets text", async () => {
  for (const item of [await glm('y ~ dose', r.table), await fitLabs()]) {
    expect(item[DISPLAY]()).toEqual({ 'text/html': item.toHTML(), 'text/plain': String(item) });
    expect(inspect(item)).toBe(String(item));
  }
});
