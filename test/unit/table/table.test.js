import { runInNewContext } from 'node:vm';
import * as arrow from 'apache-arrow';
import { readTable } from '../../../src/table/table';

// Arquero's entry is an ES module, which Jest cannot load, so this takes its bundle.
const aq = jest.requireActual('../../../node_modules/arquero/dist/arquero.min.js');

/** A column's kind, and then its value in each row. */
function show(input, name = 'x') {
  const { kind, values, codes } = readTable(input).column(name);
  return [kind, ...(codes ? Array.from(codes, (code) => values[code] ?? null) : values)];
}

const failure = (code, pattern) => expect.objectContaining({ code, message: expect.stringMatching(pattern) });

describe('types', () => {
  test.each([
    [
      [1, null, undefined, NaN, 2n],
      ['number', 1, NaN, NaN, NaN, 2],
    ],
    [BigInt64Array.of(-3n, 4n), ['number', -3, 4]],
    [
      [NaN, true, false],
      ['boolean', NaN, 1, 0],
    ],
    [
      [new Date(5), new Date(NaN), runInNewContext('new Date(7)')],
      ['date', 5, NaN, 7],
    ],
    [
      ['1', ' 2.5 ', '', 'NA', '1e3', '#DIV/0!', '-Inf', 4],
      ['number', 1, 2.5, NaN, NaN, 1000, NaN, -Infinity, 4],
    ],
    [
      ['TRUE', 'false', 'NA'],
      ['boolean', 1, 0, NaN],
    ],
    [
      ['01234', '90210', 'NA'],
      ['text', '01234', '90210', null],
    ],
    [
      ['9007199254740993', '1'],
      ['text', '9007199254740993', '1'],
    ],
    [
      ['DE', 'NA', ' ', null],
      ['text', 'DE', 'NA', null, null],
    ],
    [
      ['a', 'b', 'c', 1, '1'],
      ['text', 'a', 'b', 'c', '1', '1'],
    ],
    [
      ['0x10', '0b1'],
      ['text', '0x10', '0b1'],
    ],
  ])('case %#', (x, expected) => expect(show({ x })).toEqual(expected));

  test('a typed array is not copied', () => {
    const x = Float32Array.of(1, 2);
    expect(readTable({ x }).column('x').values).toBe(x);
  });

  test('categories keep text as text, and equal Dates together', () => {
    const table = readTable({ x: ['2', '1', 'NA', '2'], day: [new Date(1), new Date(1), null, new Date(0)] });
    expect(table.categories('x')).toEqual({ values: ['2', '1'], codes: Int32Array.of(0, 1, -1, 0) });
    expect(table.categories('day')).toEqual({ values: [new Date(1), new Date(0)], codes: Int32Array.of(0, 0, -1, 1) });
  });

  test('a BigInt past 2^53 is a category but no number', () => {
    const table = readTable({ x: [1n, 2n ** 53n + 1n, 2n ** 53n] });
    expect(() => table.column('x')).toThrow(failure('invalid-data', /row 1 is 9007199254740993/));
    expect(table.categories('x').values).toHaveLength(3);
  });

  test.each([
    [[1, 2, 'oops', 4, 'no'], /row 2 is "oops".*factor\(x\)/],
    [Array.from({ length: 100 }, (_, i) => (i % 4 ? '<LOD' : i)), /row 1 is "<LOD"/],
    [Array.from({ length: 20 }, (_, i) => `${i},5`), /row 0 is "0,5".*readCsv/],
    [[new Date(0), 'soon'], /holds Dates, but row 1 is "soon"/],
    [[1, {}], /row 1 is an object/],
  ])('stray values are refused, case %#', (x, message) => {
    expect(() => show({ x })).toThrow(failure('invalid-data', message));
  });
});

describe('forms', () => {
  test('rows have the union of their names', () => {
    const rows = [{ a: 1 }, { x: 2, a: 1 }, Object.assign(Object.create(null), { b: 1 })];
    expect(readTable(rows).names).toEqual(['a', 'x', 'b']);
    expect(show(rows)).toEqual(['number', NaN, 2, NaN]);
  });

  test('rows may be instances with getters', () => {
    class Point {
      y = 2;
      get x() {
        return 2 * this.y;
      }
    }
    expect(readTable([new Point()]).names).toEqual(['y', 'x']);
    expect(show([new Point()])).toEqual(['number', 4]);
  });

  test.each(['__proto__', 'constructor'])('%s is a name like any other', (name) => {
    expect(show([{ [name]: 1 }, {}], name)).toEqual(['number', 1, NaN]);
    expect(show({ [name]: [1] }, name)).toEqual(['number', 1]);
    for (const table of [[{ x: 1 }], { x: [1] }]) expect(() => show(table, name)).toThrow(/no column/);
  });

  test('a Map from another realm', () => {
    expect(show(runInNewContext('new Map([["x", Float64Array.of(3)]])'))).toEqual(['number', 3]);
  });

  test.each([
    [{ xx: [1] }, 'unknown-column', /Did you mean "xx"/],
    [{ x: [1], y: [1, 2] }, 'shape-mismatch', /"x" has length 1 and "y" has 2/],
    [{ x: 1 }, 'invalid-argument', /Column "x" must be an array/],
    [[{ x: 1 }, null], 'invalid-argument', /Row 1/],
    [[[1, 2]], 'invalid-argument', /Row 0/],
    ['x\n1', 'invalid-argument', /readCsv/],
    [Promise.resolve([]), 'invalid-argument', /Await/],
  ])('bad tables are refused, case %#', (input, code, message) => {
    expect(() => show(input)).toThrow(failure(code, message));
  });
});

describe('Arrow', () => {
  const tableOf = (values, type) => new arrow.Table({ x: arrow.vectorFromArray(values, type) });
  const DAY = 86_400_000;
  const days = [new Date(DAY), null, new Date(3 * DAY)];
  const decimal = (n) => new Uint32Array(BigInt64Array.of(n, n < 0n ? -1n : 0n).buffer);

  test.each([
    [new arrow.Float64(), [1.5, null, 3], 'number', [1.5, NaN, 3]],
    [new arrow.Int32(), [1, 2, 3], 'number', [1, 2, 3]],
    [new arrow.Float16(), [1.5, null, -2], 'number', [1.5, NaN, -2]],
    [new arrow.Int64(), [1n, null, -3n], 'number', [1, NaN, -3]],
    [new arrow.Decimal(2, 10, 128), [decimal(1999n), null, decimal(-5n)], 'number', [19.99, NaN, -0.05]],
    [new arrow.Bool(), [true, null, false], 'boolean', [1, NaN, 0]],
    [new arrow.Utf8(), ['a', null, 'b'], 'text', ['a', null, 'b']],
    [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), ['a', null, 'b'], 'text', ['a', null, 'b']],
    [new arrow.DateDay(), days, 'date', [DAY, NaN, 3 * DAY]],
    [new arrow.TimestampMicrosecond(), days, 'date', [DAY, NaN, 3 * DAY]],
  ])('%s, whole, sliced, in chunks and inside Arquero', (type, values, kind, expected) => {
    const table = tableOf(values, type);
    expect(show(table)).toEqual([kind, ...expected]);
    expect(show(arrow.tableFromIPC(arrow.tableToIPC(table)))).toEqual([kind, ...expected]);
    const chunks = table.slice(1).concat(tableOf(values.toReversed(), type));
    expect(show(chunks)).toEqual([kind, ...expected.slice(1), ...expected.toReversed()]);
    expect(show(aq.fromArrow(table))).toEqual([kind, ...expected]);
    expect(show(aq.fromArrow(arrow.tableToIPC(table)))).toEqual([kind, ...expected]);
  });

  test('a large Int64 is not rounded', () => {
    expect(() => show(tableOf([null, 2n ** 60n], new arrow.Int64()))).toThrow(/row 1 is 1152921504606846976/);
  });

  test('row proxies', () => {
    const rows = arrow.tableFromArrays({ x: [1, 2], y: ['a', 'b'] }).toArray();
    expect(readTable(rows).names).toEqual(['x', 'y']);
    expect(show(rows, 'y')).toEqual(['text', 'a', 'b']);
  });
});

test("Arquero's filter and order are kept", () => {
  const columns = { x: [3, 1, 4, 2], y: ['c', 'a', 'd', 'b'] };
  for (const whole of [aq.table(columns), aq.fromArrow(arrow.tableFromArrays(columns))]) {
    const table = whole.filter('d.x > 1').orderby('x');
    expect(readTable(table).rows).toBe(3);
    expect(show(table)).toEqual(['number', 2, 3, 4]);
    expect(show(table, 'y')).toEqual(['text', 'b', 'c', 'd']);
  }
});
