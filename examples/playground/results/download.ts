import Papa from 'papaparse';
import type { KeyValue } from 'tfjs-glm';
import { make } from '../dom';
import type { Fit } from '../fit';
import { ratioName } from '../form/families';
import { partsOf, showValue } from '../format';

/** Text that a spreadsheet would run. Papa Parse's own pattern lets through a formula that holds a line break. */
const FORMULA = /^[=+\-@\t\r\n＝＋－＠]/;

const OF_TERM = ['term', 'estimate', 'standardError', 'statistic', 'pValue', 'adjustedPValue', 'lower', 'upper'];
const OF_MODEL = ['status', 'nobs', 'deviance', 'dfResidual', 'dispersion', 'aic', 'engine'] as const;

/** Numbers stay numbers, which are never escaped. An infinity is spelled as R reads it. */
function toCell(value: KeyValue): unknown {
  if (value instanceof Date) return showValue(value);
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  return Number.isNaN(value) ? null : value > 0 ? 'Inf' : '-Inf';
}

/** A row for each term of each of `models`, at full precision. */
function toCsv({ batch, rows, settings }: Fit, models: number[]): string {
  const { by, firth, family, link } = settings;
  const ratios = ratioName(link) ? ['ratio', 'ratioLower', 'ratioUpper'] : [];
  const ofModel = [
    ...OF_MODEL,
    ...(firth ? ['firth' as const] : []),
    ...(family === 'negativeBinomial' ? ['theta' as const] : []),
  ];
  const names = [...OF_TERM, ...ratios, 'confounded', ...ofModel];
  const fields = [...by.map((name) => (names.includes(name) ? `by.${name}` : name)), ...names];
  const p = batch.terms.length;
  const data = models.flatMap((model) =>
    rows
      .slice(model * p, (model + 1) * p)
      .map((row) =>
        [
          ...partsOf(row.key).slice(0, by.length),
          ...OF_TERM.map((name) => row[name] as KeyValue),
          ...[row.estimate, row.lower!, row.upper!].slice(0, ratios.length).map(Math.exp),
          row.confounded,
          ...ofModel.map((name) => batch[name][model]),
        ].map(toCell),
      ),
  );
  // All text is quoted, or a spreadsheet that splits on semicolons could find a formula inside a cell.
  return Papa.unparse({ fields, data }, { escapeFormulae: FORMULA, quotes: (cell) => typeof cell === 'string' });
}

/** Saves the listed models as CSV. The byte-order mark makes Excel read it as UTF-8. */
export function download(fit: Fit, models: number[]): void {
  const href = URL.createObjectURL(new Blob(['\ufeff', toCsv(fit, models), '\r\n'], { type: 'text/csv' }));
  make('a', { href, download: `${fit.data.name}-models.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
