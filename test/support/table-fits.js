import r from '../reference/tables.json';

/** R's fits from formulas, by name, as `assertModel` takes them. Their terms and predictions are checked apart. */
export const tableFits = Object.fromEntries(
  Object.entries(r.fits).map(([name, fit]) => {
    const expected = { ...fit };
    delete expected.terms;
    delete expected.predictions;
    return [name, expected];
  }),
);
