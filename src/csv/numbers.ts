import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { parseNumber } from '../table/parse-text';
import { keepAsText, showCell, type RawColumn } from './rows';

/** A decimal mark. */
type Decimal = '.' | ',';

/** A number, and the percent or currency sign that it was written with, or ''. */
interface Amount {
  value: number;
  unit: string;
}

const LONGEST_NUMBER = 400;
const CURRENCY = '(?:US|[ACR])?\\p{Sc}|USD|EUR|GBP|CHF|JPY|kr\\.?|zł';
const FORMATTED = new RegExp(
  `^([+-]?)(?:(${CURRENCY})\\s*)?([+-]?)([\\d.,](?:[\\d.,'’\\s]*[\\d.,])?)(?:[eE]([+-]?\\d+))?(-?)\\s*(%|${CURRENCY})?$`,
  'u',
);

/** Digits in threes, or in India's twos and a three, with one separator throughout. */
const GROUPED = /^[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*$|^[1-9]\d?(?:,\d\d)+,\d{3}$/;

/** Typeset minus signs, and the full-width digits of East Asian keyboards. */
const toAscii = (cell: string): string =>
  cell.replace(/[\u2212\u2013]/g, '-').replace(/[\uff05\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'));

/** Reads a cell as people and spreadsheets write numbers: "1.234,5", "(12)", "$3", "15 %". */
export function readNumber(cell: string, decimal: Decimal): Amount | undefined {
  if (decimal === '.' || !cell.includes('.')) {
    const value = parseNumber(cell);
    if (!Number.isNaN(value)) return { value, unit: '' };
  }
  if (cell.length > LONGEST_NUMBER) return undefined;
  // Accountants put a loss in brackets.
  const match = FORMATTED.exec(toAscii(cell).replace(/^([^\d(]*)\((.*)\)$/, '-$1$2'));
  if (!match) return undefined;
  const [, firstSign, prefix, secondSign, digits, exponent = '0', lastSign, suffix] = match;
  const sign = firstSign + secondSign + lastSign;
  const [whole, fraction = '', extra] = digits.split(decimal);
  if (sign.length > 1 || (prefix && suffix) || extra !== undefined || !/^\d*$/.test(fraction)) return undefined;
  if (!(whole || fraction) || !(/^\d*$/.test(whole) || GROUPED.test(whole))) return undefined;
  // Shifting the exponent rounds once, where dividing by 100 would round twice.
  const power = Number(exponent) - (suffix === '%' ? 2 : 0);
  const value = Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}e${power}`);
  return Number.isNaN(value) ? undefined : { value, unit: prefix ?? suffix ?? '' };
}

/** Whether a cell is a number with either decimal mark. */
export const isNumber = (cell: string): boolean => (readNumber(cell, '.') ?? readNumber(cell, ',')) !== undefined;

/** The first row that needs a decimal point, the first that needs a comma, and the first that could take either. */
type Evidence = Partial<Record<Decimal | 'either', number>>;

function decimalEvidence({ texts }: RawColumn): Evidence {
  const evidence: Evidence = {};
  texts.forEach((text, row) => {
    if (!text.includes(',') && (evidence['.'] !== undefined || !text.includes('.'))) return;
    const [point, comma] = [readNumber(text, '.'), readNumber(text, ',')];
    evidence[point && comma ? 'either' : point ? '.' : ','] ??= row;
  });
  return evidence;
}

const marksOf = (evidence: Evidence): Decimal[] => (['.', ','] as const).filter((mark) => mark in evidence);

/** Decides between 1.234 and 1234 for a column that does not tell by itself. */
function resolveDecimal(column: RawColumn, row: number, others: ReadonlySet<Decimal>, delimiter: string): Decimal {
  const text = column.texts[row];
  const hasPoints = !column.texts.some((cell) => cell.includes(','));
  // Programs write decimal points between commas, whatever the other columns hold.
  if (others.size === 1 && !(hasPoints && others.has(',') && delimiter === ',')) return [...others][0];
  if (hasPoints && !others.has(',')) {
    // 987 beside 1.234 is how a spreadsheet with decimal commas shows counts.
    const hasIntegers = column.texts.some((cell) => cell !== '' && !cell.includes('.'));
    if (delimiter === ',' || (delimiter !== ';' && !hasIntegers)) return '.';
  }
  const [point, comma] = [readNumber(text, '.')!.value, readNumber(text, ',')!.value];
  throw new GlmError(
    'ambiguous-file',
    `${showCell(column, row)}. Set the option decimal to "." if that is ${point}, or to "," if it is ${comma}.`,
  );
}

/** The decimal mark of each column of numbers: from its own cells, or else from the other columns. */
export function findDecimals(columns: readonly RawColumn[], delimiter: string): Decimal[] {
  const evidence = columns.map(decimalEvidence);
  const inFile = new Set(evidence.flatMap(marksOf));
  return columns.map((column, i) => {
    const { '.': point, ',': comma, either } = evidence[i];
    if (point !== undefined && comma !== undefined) {
      const other = `line ${column.lines[point]} has ${describe(column.texts[point])}`;
      const remedy = `Use one decimal mark. ${keepAsText(column)}`;
      throw new GlmError('invalid-file', `${showCell(column, comma)}, but ${other}. ${remedy}`);
    }
    return marksOf(evidence[i])[0] ?? (either === undefined ? '.' : resolveDecimal(column, either, inFile, delimiter));
  });
}

/** A column's numbers. Unless `mayMixUnits`, 5% beside 5, or $5 beside €5, is refused. */
export function readNumbers(column: RawColumn, decimal: Decimal, mayMixUnits: boolean): Float64Array {
  const { name, texts, lines } = column;
  const values = new Float64Array(texts.length).fill(NaN);
  const firstRows = new Map<string, number>();
  texts.forEach((text, row) => {
    if (text === '') return;
    const amount = readNumber(text, decimal);
    if (!amount) {
      const problem = `which is no number when the option decimal is "${decimal}"`;
      throw new GlmError('invalid-file', `${showCell(column, row)}, ${problem}. ${keepAsText(column)}`);
    }
    values[row] = amount.value;
    if (amount.value !== 0 && !firstRows.has(amount.unit)) firstRows.set(amount.unit, row);
  });
  // A currency sign is often on the first row alone.
  if (!firstRows.has('%')) firstRows.delete('');
  if (mayMixUnits || firstRows.size < 2) return values;
  const [first, second] = firstRows.values();
  throw new GlmError(
    'ambiguous-file',
    `${showCell(column, second)}, but line ${lines[first]} has ${describe(texts[first])}. Use one unit, or set the ` +
      `option types to { ${describe(name)}: "number" } to read 5% as 0.05 and ignore currencies.`,
  );
}
