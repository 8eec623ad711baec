import { describe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { keepAsText, showCell, type Cells } from './cells';
import { readNumber, type Decimal } from './numbers';

/** The first row that needs a decimal point, the first that needs a comma, and the first that could take either. */
type Evidence = Partial<Record<Decimal | 'either', number>>;

function weigh({ texts }: Cells): Evidence {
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
function settle(column: Cells, row: number, others: ReadonlySet<Decimal>, delimiter: string): Decimal {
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
export function findDecimals(columns: readonly Cells[], delimiter: string): Decimal[] {
  const evidence = columns.map(weigh);
  const inFile = new Set(evidence.flatMap(marksOf));
  return columns.map((column, i) => {
    const { '.': point, ',': comma, either } = evidence[i];
    if (point !== undefined && comma !== undefined) {
      const other = `line ${column.lines[point]} has ${describe(column.texts[point])}`;
      const remedy = `Use one decimal mark. ${keepAsText(column)}`;
      throw new GlmError('invalid-file', `${showCell(column, comma)}, but ${other}. ${remedy}`);
    }
    return marksOf(evidence[i])[0] ?? (either === undefined ? '.' : settle(column, either, inFile, delimiter));
  });
}

/** A column's numbers. Unless `mayMixUnits`, 5% beside 5, or $5 beside €5, is refused. */
export function readNumbers(column: Cells, decimal: Decimal, mayMixUnits: boolean): Float64Array {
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
