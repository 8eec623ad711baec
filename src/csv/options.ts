import { checkChoice, checkKeys, checkNumber, tagOf, mustBe, checkFlag } from '../util/arguments';

const TYPES = ['number', 'boolean', 'date', 'text'] as const;

/** What a column can be read as. */
export type CsvType = (typeof TYPES)[number];

/** The options of `readCsv`. Each settles something that is otherwise found from the file. */
export interface CsvOptions {
  /** The encoding of bytes, such as `'windows-1250'` or `'shift_jis'`. A byte-order mark overrules it. */
  encoding?: string;
  /** The character between cells. `' '` stands for any run of spaces. */
  delimiter?: string;
  /** The decimal mark. The other one may then separate thousands. */
  decimal?: '.' | ',';
  /** How to read 01/02/03. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** The number of lines above the header, or above the data if there is no header. */
  skipLines?: number;
  /** The number of rows to leave out at the end, not counting empty ones. */
  skipFooter?: number;
  /** `true`: the first row names the columns. `false`: it is data, and they are V1, V2, … Names: it is data too. */
  header?: boolean | readonly string[];
  /** Read these columns only. */
  columns?: readonly string[];
  /** The types of some columns, by name. */
  types?: Readonly<Record<string, CsvType>>;
  /** RawColumn that are missing. In text columns they take the place of the usual marks, and elsewhere add to them. */
  missing?: readonly string[];
  /** What to do with rows that look like totals. */
  totals?: 'keep' | 'drop';
  /** `true` completes every short row with missing values, and `false` none. Default: all, unless the file seems damaged. */
  fill?: boolean;
}

type Check = (label: string, value: unknown) => void;

function must(wanted: string, test: (value: unknown) => boolean): Check {
  return (label, value) => {
    if (!test(value)) throw mustBe(label, wanted, value);
  };
}

const isStrings = (value: unknown): boolean => Array.isArray(value) && value.every((item) => typeof item === 'string');
const count: Check = (label, value) => checkNumber(label, value, 'a count', (n) => Number.isInteger(n) && n >= 0);

const CHECKS: Record<keyof CsvOptions, Check> = {
  encoding: must('a string', (value) => typeof value === 'string'),
  delimiter: must(
    'one character, and not a quote or a line break',
    (value) => typeof value === 'string' && /^[^"\r\n\ufeff]$/.test(value),
  ),
  decimal: must('"." or ","', (value) => value === '.' || value === ','),
  dateOrder: (label, value) => checkChoice(label, value, ['dmy', 'mdy', 'ymd']),
  skipLines: count,
  skipFooter: count,
  header: must('true, false or an array of names', (value) => typeof value === 'boolean' || isStrings(value)),
  columns: must('an array of names', isStrings),
  types(label, value) {
    if (tagOf(value) !== 'Object') throw mustBe(label, "an object such as { zip: 'text' }", value);
    for (const [name, type] of Object.entries(value as object)) checkChoice(`${label}.${name}`, type, TYPES);
  },
  missing: must('an array of strings', isStrings),
  totals: (label, value) => checkChoice(label, value, ['keep', 'drop']),
  fill: checkFlag,
};

/** Throws unless every option is known and well formed. */
export function checkCsvOptions(options: CsvOptions): void {
  checkKeys('readCsv', options, Object.keys(CHECKS));
  for (const [key, value] of Object.entries(options)) {
    if (value !== undefined) CHECKS[key as keyof CsvOptions](`readCsv: ${key}`, value);
  }
}
