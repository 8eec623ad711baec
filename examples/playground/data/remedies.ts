// Turns the advice in an error of readCsv into answers that take one click.
import type { CsvOptions, CsvType } from 'tfjs-glm/csv';
import { counted } from '../format';
import { ENCODINGS } from './csv-form';

/** An answer, and the options that give it. */
export type Remedy = [label: string, patch: CsvOptions];

/** Messages quote as JSON does. */
const QUOTED = /"(?:[^"\\]|\\.)*"/.source;

const FIXED: [RegExp, Remedy[]][] = [
  [
    /option decimal to/,
    [
      ['Decimal point: 1,234.5', { decimal: '.' }],
      ['Decimal comma: 1.234,5', { decimal: ',' }],
    ],
  ],
  [
    /option dateOrder to/,
    [
      ['The day comes first', { dateOrder: 'dmy' }],
      ['The month comes first', { dateOrder: 'mdy' }],
    ],
  ],
  [
    /option totals to/,
    [
      ['Leave out the totals', { totals: 'drop' }],
      ['They are data', { totals: 'keep' }],
    ],
  ],
  [
    /option header to true/,
    [
      ['These are the names', { header: true }],
      ['There is no header', { header: false }],
    ],
  ],
  [/option fill\b/, [['Fill short rows as missing', { fill: true }]]],
];

function encodings(message: string): Remedy[] {
  if (!message.includes('option encoding, for example')) return [];
  const named = Object.entries(ENCODINGS).filter(([encoding]) => message.includes(`"${encoding}"`));
  return named.map(([encoding, label]) => [label, { encoding }]);
}

function layouts(message: string): Remedy[] {
  const [footer, header] = [/option skipFooter to (\d+)/.exec(message), /names and skipLines to (\d+)/.exec(message)];
  if (header) return [['Number the columns instead', { header: false, skipLines: +header[1] }]];
  if (!footer) return [];
  return [
    [`Leave out the last ${counted(+footer[1], 'row').replace(/^1 /, '')}`, { skipFooter: +footer[1] }],
    ['It is data', { skipFooter: 0 }],
  ];
}

function missingMarks(message: string, { missing = [] }: CsvOptions): Remedy[] {
  const quoted = new RegExp(`option missing to \\[(${QUOTED})\\]`).exec(message)?.[1];
  // A long cell is cut short in the message, and would match nothing.
  if (!quoted || quoted.endsWith('…"')) return [];
  const remedies: Remedy[] = [[`${quoted} means missing`, { missing: [...missing, JSON.parse(quoted)] }]];
  if (message.includes('or to [] if')) remedies.push([`${quoted} is a code`, { missing }]);
  return remedies;
}

function columnTypes(message: string, { types }: CsvOptions, names: readonly string[]): Remedy[] {
  const match = new RegExp(`types to \\{ (${QUOTED}): "(number|text)" \\}`).exec(message);
  if (!match) return [];
  const shown: string = JSON.parse(match[1]);
  const fuller = names.filter((name) => shown.endsWith('…') && name.startsWith(shown.slice(0, -1)));
  if (fuller.length > 1) return [];
  const readAs = (type: CsvType): CsvOptions => ({ types: { ...types, [fuller[0] ?? shown]: type } });
  const asText: Remedy = ['Keep the column as text', readAs('text')];
  return match[2] === 'number' ? [['Read as numbers, without units', readAs('number')], asText] : [asText];
}

/** A message less its sentences on options, for which the answers stand. */
export function questionOf(message: string): string {
  const sentences = message.match(new RegExp(`(?:${QUOTED}|[^])+?(?:\\. |$)`, 'g')) ?? [];
  const isAdvice = (sentence: string): boolean => /\bset (the option|types|skip)/i.test(sentence);
  return `${sentences
    .filter((sentence) => !isAdvice(sentence))
    .join('')
    .trim()} How should this be read?`;
}

/** The answers to a message, given the options that led to it and the names of the file's columns. */
export function remediesFor(message: string, options: CsvOptions, names: readonly string[]): Remedy[] {
  return [
    ...FIXED.flatMap(([clue, remedies]) => (clue.test(message) ? remedies : [])),
    ...encodings(message),
    ...layouts(message),
    ...missingMarks(message, options),
    ...columnTypes(message, options, names),
  ];
}
