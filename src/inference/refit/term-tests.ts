import { traitsOf } from '../../family/traits';
import { droppableTerms } from '../../formula/design';
import type { Fits } from '../../problem/fits';
import type { Sample } from '../../problem/sample';
import { statusOf, type Result } from '../../result/result';
import { checkAtMaximum, chooseTest, testDeviance, type DevianceTest, type RefitContext } from './refit';
import { addedDeviance, refitFromBestStart, refitInFull, submodelContext, type FullModel } from './submodels';

/** One term's line in an analysis of deviance. */
export interface AnovaRow {
  term: string;
  /** The rank that the term adds: 0 if it is collinear with the others. */
  df: number;
  /** The fall in deviance that the term brings. */
  deviance: number;
  /** Of the model up to and with this term or, from `drop1`, of the model without it. So is `residualDeviance`. */
  dfResidual: number;
  residualDeviance: number;
  /** χ² or F. */
  statistic: number;
  pValue: number;
}

/** One term's line from `drop1`. */
export interface Drop1Row extends AnovaRow {
  /** Of the model without the term. Compare it with the model's own `aic`. */
  aic: number;
}

interface TestedTerm {
  label: string;
  columns: number[];
  isDroppable: boolean;
}

/** The terms to test, in order, and the columns of the null model. */
function splitTerms({ source, terms: names, problem }: Result, rows: Sample): { base: number[]; terms: TestedTerm[] } {
  const single = (j: number): TestedTerm => ({ label: names[j], columns: [j], isDroppable: true });
  const own = [...names.keys()].slice(0, problem.scan ? -1 : undefined);
  const scan = problem.scan ? [single(own.length)] : [];
  if (!source) {
    const isConstant = (column: Float64Array): boolean => column.every((value) => value !== 0 && value === column[0]);
    const base = own.filter((j) => isConstant(rows.columns[j])).slice(0, 1);
    return { base, terms: [...own.filter((j) => j !== base[0]).map(single), ...scan] };
  }
  const { assign, termLabels } = source.recipe;
  const droppable = new Set(droppableTerms(source.recipe));
  const columnsOf = (term: number): number[] => own.filter((j) => assign[j] === term);
  const terms = termLabels.map((label, k) => ({ label, columns: columnsOf(k + 1), isDroppable: droppable.has(k) }));
  return { base: columnsOf(0), terms: [...terms, ...scan] };
}

/** Fits some columns. Where they can give no valid means the deviance is NaN; any other failure throws. */
async function fitColumns(call: FullModel, columns: number[], name: string, start?: number[]): Promise<Fits> {
  const fits = await refitFromBestStart(call, call.rows, columns, start);
  if (statusOf(fits, 0) !== 'invalid-data') checkAtMaximum(call.owner, name, fits);
  return fits;
}

function compare(call: FullModel, smaller: Fits, larger: Fits): { df: number; drop: number } {
  if (Number.isNaN(smaller.deviance[0] + larger.deviance[0])) return { df: NaN, drop: NaN };
  const df = larger.rank[0] - smaller.rank[0];
  const drop = addedDeviance(call, smaller, larger);
  return { df, drop: df === 0 ? 0 : drop };
}

function residualOf({ nobs, rank, deviance }: Fits): Pick<AnovaRow, 'dfResidual' | 'residualDeviance'> {
  return { dfResidual: nobs[0] > 0 ? nobs[0] - rank[0] : NaN, residualDeviance: deviance[0] };
}

/** Adds a model's terms one at a time, and tests each against the full model's dispersion. */
export async function addTermsInTurn(given: RefitContext, model: number, asked?: DevianceTest): Promise<AnovaRow[]> {
  const context = submodelContext(given, model);
  const test = chooseTest(context.owner, context.result, asked);
  const call = await refitInFull(context, model);
  const { result, rows, full } = call;
  const { base, terms } = splitTerms(result, rows);
  const table: AnovaRow[] = [];
  let columns = base;
  let before = await fitColumns(call, base, 'the null model');
  for (const term of terms) {
    columns = [...columns, ...term.columns];
    const { coefficients } = before;
    const isWarm = before.rank[0] > 0 && statusOf(before, 0) === 'converged';
    const start = isWarm ? columns.map((_, j) => coefficients[j] || 0) : undefined;
    const isLast = term === terms.at(-1);
    const after = isLast ? full : await fitColumns(call, columns, `the model up to ${term.label}`, start);
    const { df, drop } = compare(call, before, after);
    const outcome = testDeviance(test, drop / result.dispersion[model], df, result.dfResidual[model]);
    table.push({ term: term.label, df, deviance: drop, ...residualOf(after), ...outcome });
    before = after;
  }
  return table;
}

/** Removes each term that is part of no other, and tests it against the full model. */
export async function dropEachTerm(given: RefitContext, model: number, asked?: DevianceTest): Promise<Drop1Row[]> {
  const context = submodelContext(given, model);
  const test = chooseTest(context.owner, context.result, asked);
  const call = await refitInFull(context, model);
  const { result, rows, full } = call;
  const [deviance, dfResidual] = [full.deviance[0], result.dfResidual[model]];
  const hasFreeVariance = traitsOf(result.family).hasConstantVariance && result.estimatesDispersion;
  const table: Drop1Row[] = [];
  for (const term of splitTerms(result, rows).terms.filter(({ isDroppable }) => isDroppable)) {
    const others = [...rows.columns.keys()].filter((j) => !term.columns.includes(j));
    const without = await fitColumns(call, others, `the model without ${term.label}`);
    const { df, drop } = compare(call, without, full);
    // As in R: twice the loss of log-likelihood holds φ fixed, but for the Gaussian, and F takes φ from the deviance.
    const meanDeviance = dfResidual > 0 ? deviance / dfResidual : NaN;
    const loss = hasFreeVariance
      ? full.nobs[0] * Math.log1p(drop / (meanDeviance * dfResidual))
      : drop / result.dispersion[model];
    const outcome = testDeviance(test, test === 'F' ? drop / meanDeviance : loss, df, dfResidual);
    const aic = result.aic[model] + loss - 2 * df;
    table.push({ term: term.label, df, deviance: drop, ...residualOf(without), aic, ...outcome });
  }
  return table;
}
