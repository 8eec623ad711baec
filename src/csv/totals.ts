import { GlmError } from '../util/errors';
import { showRow } from './find-table';
import { readNumber } from './numbers';
import type { CsvOptions } from './options';
import type { CsvRow } from './rows';

const TOTAL =
  /^(?:(?:.+ |sub-?)?totals?|total general|total général|totale|totaal|gesamt(?:summe|ergebnis)?|insgesamt|summe|итого|всего|合計|合计|总计)\s?(?::|\(.*\))?$/i;

/** These are also ordinary levels, so they count only at the foot of the table, and only if used once. */
const SUMMARY = /^(?:sum|all|overall|mean|average|median|mittelwert|moyenne|total .+):?$/i;
const FOOT_ROWS = 3;
const FEWEST_ADDENDS = 3;

const labelOf = ({ cells }: CsvRow): string => cells.find(Boolean)!;

/** Whether the last row holds the sums of those above, beyond what chance would give. */
function endsInSums(rows: readonly CsvRow[]): boolean {
  const last = rows[rows.length - 1];
  const above = rows.slice(0, -1);
  const isSum = (cell: string, i: number): boolean =>
    (['.', ','] as const).some((decimal) => {
      const total = readNumber(cell, decimal)?.value;
      if (!total) return false;
      let [sum, addends] = [0, 0];
      for (const { cells } of above) {
        const value = readNumber(cells[i] ?? '', decimal)?.value;
        if (value) [sum, addends] = [sum + value, addends + 1];
      }
      return addends >= FEWEST_ADDENDS && Math.abs(sum - total) <= 1e-6 * Math.abs(total);
    });
  const sums = last.cells.filter(isSum).length;
  const hasLoneGap = (): boolean => last.cells.some((cell, i) => !cell && above.every(({ cells }) => cells[i]));
  return sums >= 2 || (sums === 1 && hasLoneGap());
}

function findTotals(rows: readonly CsvRow[]): Set<CsvRow> {
  const totals = new Set(rows.filter((row) => TOTAL.test(labelOf(row))));
  if (rows.length <= FEWEST_ADDENDS) return totals;
  for (const row of rows.slice(-FOOT_ROWS).reverse()) {
    if (totals.has(row)) continue;
    const label = labelOf(row);
    if (!SUMMARY.test(label) || rows.some((other) => other !== row && labelOf(other) === label)) break;
    totals.add(row);
  }
  if (totals.size === 0 && endsInSums(rows)) totals.add(rows[rows.length - 1]);
  return totals;
}

/** The rows of data. A row of totals would count everything twice, so the user must say what it is. */
export function withoutTotals(rows: CsvRow[], choice: CsvOptions['totals']): CsvRow[] {
  if (choice === 'keep') return rows;
  const totals = findTotals(rows);
  if (totals.size === 0 || choice === 'drop') return rows.filter((row) => !totals.has(row));
  const first = rows.find((row) => totals.has(row))!;
  const others = totals.size > 1 ? `, the first of ${totals.size}` : '';
  throw new GlmError(
    'ambiguous-file',
    `Line ${first.line} looks like a row of totals${others}: ${showRow(first)}. ` +
      'Set the option totals to "drop" to leave such rows out, or to "keep" if they are data.',
  );
}
