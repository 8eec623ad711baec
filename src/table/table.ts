import { describe, hasMethods, isGiven, tagOf } from '../util/arguments';
import { GlmError } from '../util/errors';
import { memoize } from '../util/memoize';
import { arqueroSource, isArqueroTable, type ArqueroTable } from './arquero';
import { arrowSource, isArrowTable, type ArrowTable } from './arrow';
import { readCategories } from './categories';
import {
  DECLARED_TEXT,
  unknownColumn,
  type Category,
  type ColumnStorage,
  type Table,
  type TableSource,
  type StoredColumn,
} from './column';
import { readMixed, readUniform, type TypedColumn } from './infer-type';
import { namedColumnSource, rowSource } from './plain-objects';
import { throwFault } from './row-faults';

/**
 * A table: an array of row objects, an object or Map of columns, an Apache Arrow table or an Arquero table.
 * `object` is there because an interface of columns does not match an index signature.
 */
export type TableInput =
  readonly object[] | ReadonlyMap<string, ArrayLike<unknown>> | ArrowTable | ArqueroTable | object;

function sourceOf(input: unknown): TableSource {
  if (Array.isArray(input)) return rowSource(input);
  if (isArrowTable(input)) return arrowSource(input);
  if (isArqueroTable(input)) return arqueroSource(input);
  if (tagOf(input) === 'Map') return namedColumnSource(input as Map<unknown, unknown>);
  if (tagOf(input) === 'Object' || tagOf(input) === 'Module') return namedColumnSource(Object.entries(input as object));
  const forms = 'an array of row objects, an object of columns, an Arrow table or an Arquero table';
  const got = hasMethods(input, 'then') ? 'a Promise. Await it first' : describe(input);
  const hint = typeof input === 'string' ? " To read CSV text, use readCsv from 'tfjs-glm/csv'." : '';
  throw new GlmError('invalid-argument', `The table must be ${forms}, got ${got}.${hint}`);
}

function storageOf({ values, isTyped, order }: StoredColumn): ColumnStorage {
  const isText = typeof Array.prototype.find.call(values, isGiven) === 'string';
  return {
    text: isText ? (isTyped || DECLARED_TEXT in values ? 'declared' : 'plain') : undefined,
    order: order && ([...order].filter(isGiven) as Category[]),
  };
}

/** Opens a user's table. Its form and lengths are checked now, and each column when it is first read. */
export function readTable(input: unknown): Table {
  const source = sourceOf(input);
  const forms = new Map<string, ColumnStorage>();
  const read = (name: string): StoredColumn => {
    if (!source.has(name)) {
      throw unknownColumn('The table has', name, source.names());
    }
    const stored = source.read(name);
    forms.set(name, storageOf(stored));
    return stored;
  };
  const categories = memoize((name: string, stored?: StoredColumn) => readCategories(name, stored ?? read(name)));
  const typed = memoize((name: string): TypedColumn => {
    const stored = read(name);
    const column = readUniform(stored);
    return column ? { column } : readMixed(name, categories(name, stored));
  });
  return {
    rows: source.rows,
    get names() {
      return source.names();
    },
    column(name, report = throwFault) {
      const { column, fault } = typed(name);
      if (fault) report(fault);
      return column;
    },
    categories: (name) => categories(name),
    form: (name) => forms.get(name) ?? {},
  };
}
