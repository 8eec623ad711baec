// Fits a formula to a CSV file. The sample, warpbreaks.csv, is from L. H. C. Tippett, Technological Applications of
// Statistics (1950), by way of R's datasets package.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { glm, glmBatch, GlmError, type FamilyName } from 'tfjs-glm';
import { readCsv, type CsvOptions } from 'tfjs-glm/csv';

const USAGE = `Usage: npm run fit -- FILE FORMULA [options]
   eg: npm run fit -- examples/warpbreaks.csv "breaks ~ wool + tension" --family poisson

The model
  --family NAME       gaussian (default), binomial, poisson, gamma, ...
  --by COLUMN         one model for each group; may be repeated
  --weights COLUMN    prior weights

The file (see docs/csv.md); a FILE of - is standard input
  --encoding NAME     --delimiter CHARACTER|tab   --decimal .|,   --dateOrder dmy|mdy|ymd
  --skipLines N       --skipFooter N              --fill          --totals keep|drop
  --header true|false|NAME,NAME,...               --columns NAME,NAME,...
  --missing TEXT      may be repeated; --missing "" keeps NA as text
  --types COLUMN=number|boolean|date|text         may be repeated`;

const text = { type: 'string' } as const;
const texts = { type: 'string', multiple: true } as const;
const flag = { type: 'boolean' } as const;
const OPTIONS = {
  ...{ family: text, by: texts, weights: text, help: flag },
  ...{ encoding: text, delimiter: text, decimal: text, dateOrder: text, skipLines: text, skipFooter: text },
  ...{ fill: flag, totals: text, header: text, columns: text, missing: texts, types: texts },
};

const toCount = (value?: string): unknown => (value && /^\d+$/.test(value) ? Number(value) : value);
const toHeader = (value?: string): unknown =>
  value === 'true' || value === 'false' ? value === 'true' : value?.split(',');
const toPair = (pair: string): string[] => /^(.*)=(.*)$/.exec(pair)?.slice(1) ?? [pair, ''];

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const { family, by, weights, help, ...file } = values;
  if (help) return console.log(USAGE);
  if (positionals.length !== 2) throw new GlmError('invalid-argument', `Give a file and a quoted formula.\n\n${USAGE}`);
  const [path, formula] = positionals;

  // npm runs scripts in the package's folder, and records where the user was.
  const bytes = readFileSync(path === '-' ? 0 : resolve(process.env.INIT_CWD ?? '.', path));
  const table = readCsv(bytes, {
    ...file,
    delimiter: file.delimiter === 'tab' || file.delimiter === '\\t' ? '\t' : file.delimiter,
    skipLines: toCount(file.skipLines),
    skipFooter: toCount(file.skipFooter),
    header: toHeader(file.header),
    columns: file.columns?.split(','),
    types: file.types && Object.fromEntries(file.types.map(toPair)),
  } as CsvOptions);

  const options = { family: family as FamilyName | undefined, weights };
  if (!by) return console.log((await glm(formula, table, options)).summary());
  const batch = await glmBatch(formula, table, { ...options, by });
  console.table(batch.tidy());
  console.table(batch.glance(), [...by, 'status', 'nobs', 'deviance', 'aic']);
  const keys = batch.glance() as Record<string, unknown>[];
  [...batch].forEach(({ warnings }, i) => {
    for (const warning of warnings) console.log(`${by.map((name) => keys[i][name]).join(', ')}: ${warning}`);
  });
}

try {
  await main();
} catch (error) {
  const { code, syscall, message } = error as NodeJS.ErrnoException;
  if (!(error instanceof GlmError || syscall || code?.startsWith('ERR_PARSE_ARGS'))) throw error;
  console.error(message);
  process.exitCode = 1;
}
