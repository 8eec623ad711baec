import type { Recipe } from '../formula/recipe';

/** A factor's first level, which a model's rows lack. */
export interface MissingReference {
  factor: string;
  level: string;
}

/** How a batch's arrays were made from a table, as far as it takes to describe them and to make them for new rows. */
export interface Source {
  recipe: Recipe;
  /** The columns whose values are the keys. */
  by: string[];
  /** [B]: each model's response column, where they were named. */
  responses?: string[];
  /** [B]: the level of each of those that counts as success, where it is text. */
  successes?: (string | null)[];
  /** [B]: each model's scan column, where they were named. */
  scans?: string[];
  /** The `offset` option: a column's name, or `true` for an array. */
  offset?: string | true;
  /** By model. */
  missingReferences: Map<number, MissingReference[]>;
}
