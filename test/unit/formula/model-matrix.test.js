import fc from 'fast-check';
import { applyRecipe, learnDesign, droppableTerms } from '../../../src/formula/design';
import { checkRecipe } from '../../../src/formula/design';
import { GlmError } from '../../../src/util/errors';
import { readTable } from '../../../src/table/table';
import fixtures from '../../reference/formulas.json';

const OPTIONS = { proportions: false, hasOwnResponses: false, reserved: [], mostColumns: 1000 };
const [table, newTable] = [fixtures.data, fixtures.newData].map((columns) =>
  readTable({ ...columns, day: columns.day.map((day) => new Date(day)) }),
);
const saved = (recipe) => JSON.parse(JSON.stringify(recipe));
const rowsOf = (x, p) => Array.from({ length: x.length / p }, (_, i) => [...x.subarray(i * p, (i + 1) * p)]);

function expectClose(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const isClose = (want, i) =>
    want === null ? Number.isNaN(actual[i]) : Math.abs(actual[i] - want) <= 1e-11 * (1 + Math.abs(want));
  expect(expected.flatMap((want, i) => (isClose(want, i) ? [] : [{ i, want, got: actual[i] }]))).toEqual([]);
}

describe("R's model.matrix", () => {
  test.each(fixtures.cases.map((want) => [want.formula, want]))('%s', (formula, want) => {
    const { recipe, x, offset } = learnDesign(formula, table, OPTIONS);
    expect(recipe).toMatchObject({ columns: want.columns, termLabels: want.termLabels, assign: want.assign });
    expect(droppableTerms(recipe).map((k) => recipe.termLabels[k])).toEqual(want.droppable);
    const rows = rowsOf(x, want.columns.length);
    expect(rows.flatMap((row, i) => (row.some(Number.isNaN) ? [] : [i]))).toEqual(want.rows);
    expectClose(
      want.rows.flatMap((i) => rows[i]),
      want.x.flat(),
    );
    expectClose(offset ?? [], want.offset ?? []);

    const loaded = checkRecipe(saved(recipe));
    expect(loaded).toEqual(recipe);
    expect(applyRecipe(loaded, table).x).toEqual(Float64Array.from(x));
    const fresh = applyRecipe(loaded, newTable);
    expectClose(
      fresh.x,
      want.newX.flatMap((row) => (row.includes(null) ? row.map(() => null) : row)),
    );
    expectClose(fresh.offset ?? [], want.newOffset ?? []);
  });
});

describe('fuzz', () => {
  const words = (text) => fc.constantFrom(...text.split(' '));
  const atom = words(
    'x z k a b flag day holes rare y . 0 1 2 2.5 1e400 TRUE NA "low" pi nope __proto__ c() c(2,3) 1:3',
  );
  const operator = words('+ + - * : / ^ %in% %% > == & |');
  const name = words(
    'I log factor relevel poly ns scale offset ifelse pmin mean as.numeric round is.na cbind c constructor',
  );
  const key = fc.constantFrom('', '', '', '', '', '', 'levels=', 'df=', 'knots=', 'raw=', 'ref=');
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      atom,
      atom,
      fc.tuple(tie('expression'), operator, tie('expression')).map((parts) => parts.join(' ')),
      fc.tuple(words('( -( !('), tie('expression')).map(([open, inner]) => `${open}${inner})`),
      fc
        .tuple(name, fc.array(fc.tuple(key, tie('expression')), { minLength: 1, maxLength: 3 }))
        .map(([call, args]) => `${call}(${args.map((arg) => arg.join('')).join()})`),
    ),
  }));

  /** The result, or undefined after a GlmError. */
  function attempt(action) {
    try {
      return action();
    } catch (error) {
      if (error instanceof GlmError) return undefined;
      throw error;
    }
  }

  test('a formula gives a GlmError, or a recipe that repeats its matrix', () => {
    const soup = fc.array(
      fc.oneof(atom, operator, name, words('( ) , ~ ` " = \\'), fc.string({ unit: 'binary', maxLength: 2 })),
    );
    const formula = fc.oneof(
      { weight: 4, arbitrary: expression.map((right) => `y ~ ${right}`) },
      expression.map((left) => `${left} ~ x`),
      soup.map((parts) => `y ~ ${parts.join('')}`),
    );
    let results = 0;
    const property = fc.property(formula, fc.boolean(), (text, proportions) => {
      const design = attempt(() => learnDesign(text, table, { ...OPTIONS, proportions }));
      if (!design) return;
      results++;
      const recipe = checkRecipe(saved(design.recipe));
      expect(applyRecipe(recipe, table).x).toEqual(Float64Array.from(design.x));
      attempt(() => applyRecipe(recipe, newTable));
    });
    fc.assert(property, { seed: 1, numRuns: 6000 });
    expect(results).toBeGreaterThan(500);
  });

  test('a tampered recipe is an invalid file, or safe to use', () => {
    const { recipe } = learnDesign(
      'y ~ a * poly(x, 2) + ns(z, 3) + scale(k) + rare + holes + offset(day)',
      table,
      OPTIONS,
    );
    const places = (value) =>
      typeof value === 'object' ? Object.keys(value).flatMap((field) => [[value, field], ...places(value[field])]) : [];
    const junk = fc.oneof(
      fc.jsonValue({ maxDepth: 1 }),
      fc.double(),
      words('text factor date boolean'),
      fc.constant(undefined),
    );
    let accepted = 0;
    const property = fc.property(fc.nat(places(recipe).length - 1), junk, (place, value) => {
      const copy = saved(recipe);
      const [owner, field] = places(copy)[place];
      owner[field] = value;
      let loaded;
      try {
        loaded = checkRecipe(copy);
      } catch (error) {
        expect(error.code).toBe('invalid-file');
        return;
      }
      accepted++;
      attempt(() => [applyRecipe(loaded, newTable), droppableTerms(loaded)]);
    });
    fc.assert(property, { seed: 2, numRuns: 1500 });
    expect(accepted).toBeGreaterThan(50);
  });
});
