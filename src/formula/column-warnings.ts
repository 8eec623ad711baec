import { describe, describeList } from '../util/arguments';
import type { Table } from '../table/column';
import { dayReader } from '../table/parse-text';
import { deparse, type Node } from './syntax';
import type { Environment } from './variables/environment';
import { labelOf } from './variables/levels';

const MOST_LEVELS_SHOWN = 6;

/** Whether a column that was read as numbers is text by someone's choice. */
function isMeantAsText(name: string, table: Table, isTypedTable: boolean): boolean {
  const { text } = table.form(name);
  if (text !== 'plain' || !isTypedTable) return text === 'declared';
  // Whole numbers that repeat, left as text where other columns were converted, look like codes.
  const { values } = table.categories(name);
  return 2 * values.length <= table.rows && values.every((value) => Number.isInteger(Number(value)));
}

function orderWarning(name: string, table: Table, levels: readonly string[]): string | undefined {
  const used = new Set(levels);
  const order = table.form(name).order?.map(labelOf) ?? [];
  if ([...new Set(order)].filter((level) => used.has(level)).every((level, k) => level === levels[k])) return undefined;
  const shown = describeList(order, MOST_LEVELS_SHOWN);
  return (
    `Column ${describe(name)} is an ordered dictionary, but its levels were sorted, so ${describe(levels[0])} comes first. ` +
    `To keep its order, set the option levels to { ${describe(name)}: [${shown}] }.`
  );
}

/**
 * A warning if a variable or a response is a column that was not read as its user may expect. `levels` are those that
 * it got, if any. `isTypedTable` says that the formula also reads a column of true numbers.
 */
export function columnWarning(
  node: Node,
  levels: readonly string[] | undefined,
  env: Environment,
  isTypedTable: boolean,
): string | undefined {
  const isWrapped = node.kind === 'call' && /^(as\.)?factor$/.test(node.name) && node.args.length === 1;
  const column = isWrapped ? node.args[0].value : node;
  if (column.kind !== 'name' || !env.inputs.has(column.name) || env.orders.has(column.name)) return undefined;
  const [{ name }, label, { table }] = [column, deparse(column), env];
  if (!levels) {
    if (env.inputs.get(name) !== 'number' || !isMeantAsText(name, table, isTypedTable)) return undefined;
    const advice = `Write factor(${label}) if they are codes, or as.numeric(${label}) if the slope is meant.`;
    return `Column ${describe(name)} is text that holds only numbers, so it was fitted as one slope. ${advice}`;
  }
  const areDates = !isWrapped && 2 * levels.map(dayReader()).filter(Number.isFinite).length > levels.length;
  if (!areDates) return orderWarning(name, table, levels);
  const advice = `Write as.Date(${label}) for a trend per day, or factor(${label}) if the levels are meant.`;
  return `Column ${describe(name)} is text that holds dates, so it was fitted as a factor of ${levels.length} levels. ${advice}`;
}
