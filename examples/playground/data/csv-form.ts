// A control for each of readCsv's options.
import type { CsvOptions, CsvType } from 'tfjs-glm/csv';
import { asChoices, byId, labelled, make, offer, type Choice } from '../dom';

type Option = keyof CsvOptions;
type Change = (patch: CsvOptions) => void;

const MOST_TYPED_COLUMNS = 200;
const DETECT: Choice = ['', 'Detect'];

/** Code pages, by the label that `TextDecoder` knows. */
export const ENCODINGS: Readonly<Record<string, string>> = {
  'utf-8': 'UTF-8',
  'utf-16le': 'UTF-16 LE',
  'utf-16be': 'UTF-16 BE',
  'windows-1252': 'Western European',
  'windows-1250': 'Central European',
  'iso-8859-2': 'ISO 8859-2',
  'windows-1251': 'Cyrillic',
  'windows-1253': 'Greek',
  'windows-1254': 'Turkish',
  'windows-1255': 'Hebrew',
  'windows-1256': 'Arabic',
  'windows-1257': 'Baltic',
  macintosh: 'Mac Roman',
  shift_jis: 'Japanese',
  gbk: 'Simplified Chinese',
  big5: 'Traditional Chinese',
  'euc-kr': 'Korean',
};

const MENUS: [Option, string, Readonly<Record<string, string>>][] = [
  ['encoding', 'Encoding', ENCODINGS],
  ['delimiter', 'Delimiter', { ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', '|': 'Bar', ':': 'Colon', ' ': 'Spaces' }],
  ['decimal', 'Decimal mark', { '.': 'Point: 1.5', ',': 'Comma: 1,5' }],
  ['dateOrder', 'Date order', { dmy: 'Day first', mdy: 'Month first', ymd: 'Year first' }],
  ['totals', 'Rows of totals', { drop: 'Leave out', keep: 'Keep as data' }],
  ['fill', 'Short rows', { true: 'Fill as missing' }],
  ['header', 'Header', { true: 'Is the first row', false: 'There is none' }],
];

const COUNTS: [Option, string][] = [
  ['skipLines', 'Skip first lines'],
  ['skipFooter', 'Skip last rows'],
];

const LISTS: [Option, string][] = [
  ['missing', 'Missing marks'],
  ['header', 'Names, if no header'],
];

const fromMenu = (value: string): unknown => (value === 'true' || value === 'false' ? value === 'true' : value);
const fromLines = (text: string): string[] => text.trim().split(/\s*\n\s*/);

/** A message of readCsv, with the options called what their controls are. */
export function withLabels(message: string): string {
  const labels = new Map<string, string>([...LISTS, ...COUNTS, ...MENUS].map(([option, label]) => [option, label]));
  // Quoted text is the file's own.
  return message
    .replace(/^readCsv: |pass its bytes and /, '')
    .replace(/"(?:[^"\\]|\\.)*"|the option (\w+)|\b(skip[LF]\w+|(?<=Lines or )header)/g, (text, named, bare) => {
      const label = labels.get(named ?? bare);
      return label ? `“${label}”` : text;
    });
}

function typeMenus(names: readonly string[], { types = {} }: CsvOptions, onChange: Change): HTMLElement[] {
  const shown = [...new Set([...Object.keys(types), ...names.slice(0, MOST_TYPED_COLUMNS)])];
  const position = (name: string): number => names.indexOf(name);
  return shown
    .sort((a, b) => position(a) - position(b))
    .map((name, i) => {
      const choices = [DETECT, ...asChoices(['number', 'text', 'boolean', 'date'])];
      const menu = offer(make('select', { id: `csv-type-${i}` }), choices, types[name]);
      menu.onchange = () => {
        const entries = Object.entries({ ...types, [name]: menu.value as CsvType });
        onChange({ types: Object.fromEntries(entries.filter(([, type]) => type)) });
      };
      return labelled(name, menu);
    });
}

/** Builds the controls. Each reports its own option, as `undefined` when it is left blank. */
export function setUpCsvForm(onChange: Change): (options: CsvOptions, names: readonly string[]) => void {
  const updates: ((options: CsvOptions) => void)[] = [];
  function add(
    option: Option,
    label: string,
    control: HTMLSelectElement | HTMLInputElement | HTMLTextAreaElement,
    parse: (text: string) => unknown,
  ): void {
    const isList = parse === fromLines;
    control.id = `csv-${option}${isList ? '-list' : ''}`;
    control.onchange = () => onChange({ [option]: control.value === '' ? undefined : parse(control.value) });
    updates.push(({ [option]: value = '' }) => {
      control.value = Array.isArray(value) !== isList ? '' : [value].flat().join('\n');
    });
    byId('csv-options').append(labelled(label, control));
  }
  for (const [option, label, choices] of MENUS) {
    add(option, label, offer(make('select'), [DETECT, ...Object.entries(choices)]), fromMenu);
  }
  for (const [option, label] of COUNTS) {
    add(option, label, make('input', { type: 'number', min: '0', placeholder: 'Detect' }), Number);
  }
  for (const [option, label] of LISTS)
    add(option, label, make('textarea', { rows: 2, placeholder: 'One a line' }), fromLines);

  return (options, names) => {
    updates.forEach((update) => update(options));
    const focused = document.activeElement?.id;
    const types = byId('csv-types');
    types.replaceChildren(make('legend', {}, 'Column types'), ...typeMenus(names, options, onChange));
    types.hidden = types.children.length === 1;
    if (focused?.startsWith('csv-type-')) document.getElementById(focused)?.focus();
  };
}
