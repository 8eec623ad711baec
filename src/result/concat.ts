import { GlmError } from '../util/errors';
import { withEachTheta } from '../family/families/negative-binomial';
import { signatureOf } from '../family/identity';
import { indexKeys } from '../table/keys';
import { allocateFits, copyFits } from '../problem/fits';
import type { KernelName } from '../problem/job';
import { checkLimits } from '../problem/limits';
import { lambdaOf, rowCount, withoutRows } from '../problem/problem';
import { showKey, TableKeys, type Key, type Keys } from '../input/groups';
import type { FormulaSource } from '../input/input';
import { collectResult, hasFit, isFloat64, type Result } from './result';

/** What batches must have in common for their columns to mean the same. */
const SHARED: Record<string, (result: Result) => unknown> = {
  terms: ({ terms }) => terms,
  'family or link': ({ family }) => signatureOf(family),
  dispersion: ({ dispersionRule }) => dispersionRule,
  "firth, or penalty's alpha": ({ settings }) => [settings.firth, settings.alpha],
  prior: ({ settings }) => settings.prior,
  'use of an offset or a scan': ({ problem, source }) => [
    !problem.offset,
    !problem.scan,
    source?.offset,
    !source?.scans,
  ],
  'kind of keys': ({ index, source }) => [!index, source?.by, !source?.responses],
  'formula, or what its factors and transforms learned': ({ source }) => ({ ...source?.recipe, warnings: undefined }),
};

function checkAlike(parts: readonly Result[]): void {
  for (const [what, read] of Object.entries(SHARED)) {
    const first = JSON.stringify(read(parts[0]));
    const odd = parts.findIndex((part) => JSON.stringify(read(part)) !== first);
    if (odd >= 0)
      throw new GlmError('invalid-argument', `concatBatches: batches 0 and ${odd} differ in their ${what}.`);
  }
}

function joinKeys(keys: readonly Key[], source?: FormulaSource): Keys {
  const index = source ? new TableKeys(source.by, keys) : indexKeys(keys);
  const repeated = keys.findIndex((key, model) => index.position(key) !== model);
  if (repeated < 0) return index;
  throw new GlmError('invalid-argument', `concatBatches: two models have the key ${showKey(keys[repeated])}.`);
}

/** The one kernel of the batches in which simd fitted anything. A loaded batch's is not known. */
function commonKernel(parts: readonly Result[]): KernelName | undefined {
  const ranSimd = ({ kernel, fits }: Result): boolean =>
    kernel !== undefined || fits.engine.some((_, model) => isFloat64(fits, model) && hasFit(fits, model));
  const kernels = new Set(parts.filter(ranSimd).map(({ kernel }) => kernel));
  return kernels.size === 1 ? [...kernels][0] : undefined;
}

/** Batches end to end, without their rows. */
export function concatResults(parts: readonly Result[]): Result {
  checkAlike(parts);
  const [{ problem, terms, index, source, family, settings, dispersionRule }] = parts;
  const firsts = [0];
  for (const part of parts) firsts.push(firsts[firsts.length - 1] + part.problem.size);
  const size = firsts[parts.length];
  checkLimits({ size, rows: 0, columns: problem.columns });

  const fits = allocateFits(size, problem.columns);
  parts.forEach((part, i) =>
    copyFits(
      fits,
      new Int32Array(part.problem.size).map((_, k) => firsts[i] + k),
      part.fits,
    ),
  );
  const each = <Item>(read: (part: Result, model: number) => Item): Item[] =>
    parts.flatMap((part) => Array.from({ length: part.problem.size }, (_, model) => read(part, model)));
  const renumber = <Value>(read: (part: Result) => Map<number, Value> | undefined): Map<number, Value> =>
    new Map(
      parts.flatMap((part, i) => Array.from(read(part) ?? [], ([model, value]) => [firsts[i] + model, value] as const)),
    );

  const joined: FormulaSource | undefined = source && {
    ...source,
    responses: source.responses && parts.flatMap((part) => part.source?.responses ?? []),
    successes: source.responses && each((part, model) => part.source?.successes?.[model] ?? null),
    scans: source.scans && parts.flatMap((part) => part.source?.scans ?? []),
    missingReferences: renumber((part) => part.source?.missingReferences),
  };
  const counts = Int32Array.from(each((part, model) => rowCount(part.problem, model)));
  const lambda = problem.lambda && {
    data: Float64Array.from(each((part, model) => lambdaOf(part.problem, model))),
    perModel: true,
  };
  const thetas = parts.flatMap((part) => (Array.isArray(part.family.theta) ? part.family.theta : []));
  return collectResult(
    {
      problem: { ...withoutRows(counts, problem.columns, !!problem.offset, !!problem.scan), lambda },
      terms,
      source: joined,
      index:
        index &&
        joinKeys(
          parts.flatMap((part) => part.index?.keys ?? []),
          joined,
        ),
    },
    { family: Array.isArray(family.theta) ? withEachTheta(family, thetas) : family, settings, dispersionRule },
    { fits, warnings: [...new Set(parts.flatMap((part) => part.engineWarnings))], kernel: commonKernel(parts) },
    renumber((part) => part.invalid),
  );
}
