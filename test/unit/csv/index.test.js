import fc from 'fast-check';
import { GlmError, readCsv } from '../../../src/csv';
import { glm } from '../../../src/index';

const read = (input, options) =>
  Object.fromEntries(Object.entries(readCsv(input, options)).map(([name, column]) => [name, Array.from(column)]));
const column = (cells, options) => read(`id;x\n${cells.map((cell) => `a;${cell}`).join('\n')}`, options).x;
const latin1 = (text) => Buffer.from(text, 'latin1');

const CLEAN = 'city,n,rate\nZürich,1234,0.5\nKöln,7,-1.25\nLyon,30,\n';
const TABLE = { city: ['Zürich', 'Köln', 'Lyon'], n: [1234, 7, 30], rate: [0.5, -1.25, NaN] };

test.each(
  Object.entries({
    clean: CLEAN,
    'an ArrayBuffer': new TextEncoder().encode(CLEAN).buffer,
    'a byte-order mark': Buffer.from(`\ufeff${CLEAN}`),
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'UTF-16, big-endian and unmarked': Buffer.from(CLEAN, 'utf16le').swap16(),
    'Windows-1252': latin1(CLEAN.replace('1234', '\x801234')),
    'decomposed accents': CLEAN.normalize('NFD'),
    'mixed line ends': CLEAN.replace('\n', '\r\n').replace('5\n', '5\r'),
    tabs: CLEAN.replaceAll(',', '\t'),
    'a sep line': `sep=:\n${CLEAN.replaceAll(',', ':')}`,
    'decimal commas': 'city;n;rate\nZürich;1.234;0,5\nKöln;7;-1,25\nLyon;30;#DIV/0!',
    'thousands commas': CLEAN.replace('1234', '"1,234"'),
    'spaces before quotes': CLEAN.replace(',1234', ', "1,234"'),
    titles: `Sales, by city\n\nMay,,\n${CLEAN}`,
    'empty rows': CLEAN.replaceAll('\n', '\n,,\n\n'),
    'trailing delimiters': CLEAN.replaceAll('\n', ',\n'),
    'a row of units': CLEAN.replace('\n', '\n,(count),[1/s]\n'),
    'full-width digits': CLEAN.replace('0.5', '０．５'),
  }),
)('reads a file with %s', (_, input) => expect(read(input)).toEqual(TABLE));

test.each([
  [
    ['NA', 'n/a', '', '#N/A', '1'],
    [NaN, NaN, NaN, NaN, 1],
  ],
  [
    ['1 234,5', '1,5E-3', '−2'],
    [1234.5, 0.0015, -2],
  ],
  [
    ["1'234.5", '12,34,567'],
    [1234.5, 1234567],
  ],
  [
    ['$1,200.50', '($3.00)', '-$4', '5'],
    [1200.5, -3, -4, 5],
  ],
  [
    ['7%', '1,1 %', '0'],
    [0.07, 0.011, 0],
  ],
  [
    ['007', '="012"', '120'],
    ['007', '012', '120'],
  ],
  [
    ['TRUE', 'false', 'NA'],
    [true, false, null],
  ],
  [
    ['yes', 'NA', '-', 'None'],
    ['yes', null, '-', 'None'],
  ],
  [
    ['5 mg', '10 mg'],
    ['5 mg', '10 mg'],
  ],
  [
    ['2024-02-29', '2024-03-01T01:30:00+02:00'],
    [new Date('2024-02-29'), new Date('2024-02-29T23:30Z')],
  ],
  [
    ['01/02/2024', '13/02/2024 12:05 AM'],
    [new Date('2024-02-01'), new Date('2024-02-13T00:05Z')],
  ],
  [['1.2.2024', '5-Jan-99', 'March 3, 2020'], ['2024-02-01', '1999-01-05', '2020-03-03'].map((day) => new Date(day))],
])('reads the cells %j', (cells, expected) => expect(column(cells)).toEqual(expected));

test('names', () => {
  expect(Object.keys(readCsv(',__proto__,constructor\na,1,2'))).toEqual(['V1', '__proto__', 'constructor']);
  expect(Object.keys(readCsv('land,2001,2002,2003\na,5,1,2'))).toContain('2002');
  expect(read('x\n1,5\n2,25')).toEqual({ x: [1.5, 2.25] });
});

const weights = [1, 2, 3, 4, 5, 6, 7];

// The file, what the message says, the options that settle it, and the column x that results.
test.each([
  ['x,y\n"1,234",1', /Line 2 has "1,234".*decimal/, { decimal: '.' }, [1234]],
  ['x;y\n1.234;1', /Line 2 has "1.234".*decimal/, { decimal: ',' }, [1234]],
  ['x\ty\n987\t1\n1.234\t1', /Line 3 has "1.234".*decimal/, { decimal: '.' }, [987, 1.234]],
  ['x;y\n1,5;1\n2.5;1', /Line 2 has "1,5".*line 3.*types/, { types: { x: 'text' } }, ['1,5', '2.5']],
  ['g,x\na,1\nb,2\nTotal,3', /Line 4 .*totals/, { totals: 'drop' }, [1, 2]],
  ['g,x\na,1\nb,2\nc,4\n,7', /Line 5 .*totals/, { totals: 'keep' }, [1, 2, 4, 7]],
  ['g,x\na,1\nSource: us,', /Line 3 .*skipFooter to 1/, { skipFooter: 1 }, [1]],
  ['x,y\n01/02/2024,1', /Line 2 has "01\/02\/2024".*dateOrder/, { dateOrder: 'mdy' }, [new Date('2024-01-02')]],
  ['x,y\nDE,1\nNA,2', /Line 3 has "NA".*missing/, { missing: [] }, ['DE', 'NA']],
  ['x\n5%\n5', /Line 3 has "5".*types/, { types: { x: 'number' } }, [0.05, 5]],
  [`x\n${weights.join(' kg\n')} kg`, /Line 2 has "1 kg".*types/, { types: { x: 'number' } }, weights],
  ['a,1\nb,2', /Line 1 .*header/, { header: ['g', 'x'] }, [1, 2]],
  ['x,x\n1,2', /Line 1 names two columns "x"/, { header: ['w', 'x'], skipLines: 1 }, [2]],
  ['w,x\n2,3\n1', /Line 3 has 1 cell.*cut short.*fill/, { fill: true }, [3, NaN]],
  ['w,v,x\n1,2\n3,4\n', /Line 2 has 2 cells.*fill/, { fill: true }, [NaN, NaN]],
  [latin1('x\n\xa3\xf3d\x9f'), /line 2 .*encoding/, { encoding: 'windows-1250' }, ['Łódź']],
  [latin1('x\n\xc4\xe0'), /line 2 .*encoding/, { encoding: 'windows-1251' }, ['Да']],
])('an option settles case %#', (input, message, options, expected) => {
  expect(() => readCsv(input)).toThrow(message);
  expect(read(input, options).x).toEqual(expected);
});

test.each([
  ['x,y\n1,2\n3,"4\n5,6', {}, 'invalid-file', /quote on line 3/],
  ['x,y\n1,2\n3,4,5\n6,7', {}, 'invalid-file', /Line 3 has 3 cells/],
  ['x,y\n1,2,3\n1,4,5\n', {}, 'invalid-file', /Line 2 has 3 cells/],
  ['w,x\n1\n2,3\n', { fill: false }, 'invalid-file', /Line 2 has 1 cell/],
  ['w,x,y\n1,2\n2,3,4\n5', {}, 'invalid-file', /Line 4 .*cut short/],
  ['g,x\n"a\nb",1\n\nc,oops\nd,3', { types: { x: 'number' } }, 'invalid-file', /Line 5 has "oops".*missing/],
  ['x,y\n2023-02-29,1', { types: { x: 'date' } }, 'invalid-file', /Line 2 has "2023-02-29"/],
  [' \n', {}, 'invalid-file', /empty/],
  [latin1('PK\x03\x04'), {}, 'invalid-file', /Excel/],
  [latin1('x\nZ\xc3\xbcrich\nK\xf6ln'), {}, 'invalid-file', /Line 3 is not valid utf-8/],
  [latin1(CLEAN).toString(), {}, 'invalid-file', /Line 2 .*bytes/],
  ['data.csv', {}, 'invalid-argument', /not its name/],
  [CLEAN, { delimeter: ';' }, 'unknown-option', /"delimiter"/],
  [CLEAN, { columns: ['citty'] }, 'unknown-column', /"city"/],
])('refuses case %#', (input, options, code, message) => {
  expect(() => readCsv(input, options)).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});

test.each(['w,x\n1\n2,3\n4\n', 'w,x\n1\n2,3\n4'])('rows may omit their empty last cells: %j', (text) => {
  expect(read(text)).toEqual({ w: [1, 2, 4], x: [NaN, 3, NaN] });
});

test('row names get a column, which "." leaves out', async () => {
  const text = '"V1"\t"y"\n"1"\t1\t2\n"2"\t4\t5\n"4"\t4\t9\n';
  expect(read(text)).toEqual({ 'row.names': [1, 2, 4], V1: [1, 4, 4], y: [2, 5, 9] });
  expect((await glm('y ~ .', readCsv(text))).terms).toEqual(['(Intercept)', 'V1']);
});

test('a word among numbers or dates stops only a model that needs it', async () => {
  const text = 'x;y;dose;day\n1;3;1,5;31.01.2024\n2;5;X;soon\n3;7;-;01.02.2024\n4;9;2;02.02.2024\n';
  expect(read(text)).toMatchObject({
    dose: ['1.5', 'X', null, '2'],
    day: ['2024-01-31', 'soon', '2024-02-01', '2024-02-02'],
  });
  expect(read(text, { missing: ['X'] }).dose).toEqual([1.5, NaN, NaN, 2]);
  const table = readCsv(text);
  expect([...(await glm('y ~ x', table)).coefficients]).toEqual([expect.closeTo(1), expect.closeTo(2)]);
  await expect(glm('y ~ dose', table)).rejects.toThrow(/row 1 is "X"/);
  await expect(glm('y ~ as.Date(day)', table)).rejects.toThrow(/"soon" in row 1/);
});

test('any numbers survive being written and read', () => {
  const property = fc.property(fc.array(fc.double({ noNaN: true }), { minLength: 1 }), (values) => {
    const text = `x,g\n${values.map((value) => `${value},a`).join('\n')}`;
    expect(read(text).x).toEqual(values.map((value) => value + 0));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('any text gives equally long columns or a GlmError', () => {
  const pieces = fc.constantFrom(...',,;\t\n\n\n"". -%12a', 'NA', 'Total', '1/2/2024', '234', 'sep=');
  let tables = 0;
  const property = fc.property(fc.array(pieces, { size: 'medium' }), (parts) => {
    try {
      const columns = Object.values(readCsv(parts.join('')));
      tables++;
      return new Set(columns.map(({ length }) => length)).size === 1;
    } catch (error) {
      return error instanceof GlmError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(tables).toBeGreaterThan(100);
});
