import { truncateSync } from 'node:fs';
import Papa from 'papaparse';
import {
  WARPBREAKS,
  columns,
  download,
  drop,
  fileRead,
  firstCells,
  fit,
  page,
  press,
  save,
  text,
} from './playground-driver.js';
import { fieldsInError } from './playground.page.js';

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
