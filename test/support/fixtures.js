import * as library from '../../src/index';
import fixtures from '../reference/fitting.json';

export const { cases, layouts, groups } = fixtures;

/** A column of a fixture table, with null where a value is missing. `one` is the intercept. */
export function column(table, name) {
  const columns = fixtures.tables[table];
  return name === 'one' ? columns.a.map(() => 1) : [...columns[name]];
}

/** The named columns as rows, [n, p]. */
export function design(table, names) {
  const columns = names.map((name) => column(table, name));
  return columns[0].map((_, i) => columns.map((values) => values[i]));
}

/** The arrays of a fixture case, as `fit` takes them. */
export function dataOf(fixture) {
  const data = { x: design(fixture.table, fixture.x), terms: fixture.x };
  for (const field of ['y', 'weights', 'offset']) {
    if (fixture[field]) data[field] = column(fixture.table, fixture[field]);
  }
  return data;
}

/** The family of a fixture case. A number as its link is the exponent of a power link. */
export function familyOf({ family: { name, link, ...parameters } }) {
  return library[name]({ link: typeof link === 'number' ? library.powerLink(link) : link, ...parameters });
}

/** `count` times the same value. */
export const repeat = (value, count) => new Array(count).fill(value);
