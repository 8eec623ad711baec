import { describe } from '../util/arguments';

/** One column of a file, before it has a type. */
export interface Cells {
  name: string;
  /** [n], with '' where a value is missing. */
  texts: string[];
  /** [n]: the line of each. */
  lines: readonly number[];
}

/** The start of a message about one cell. */
export function showCell({ name, texts, lines }: Cells, row: number): string {
  return `Line ${lines[row]} has ${describe(texts[row])} in column ${describe(name)}`;
}

/** The end of a message: how to take a column as it is written. */
export const keepAsText = ({ name }: Cells): string =>
  `To keep the column as text, set types to { ${describe(name)}: "text" }.`;
