import { glm, glmBatch, loadBatch } from '../../src/index';

const close = (values) => values.map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 5)));
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });
const onlyRows = (table, keep) =>
  Object.fromEntries(Object.entries(table).map(([name, column]) => [name, column.filter((_, row) => keep(row))]));

// Row 5, of group "b", is the bad one.
const table = {
  g: [...'aaaabbbb'],
  x: [1, 2, 3, 5, 4, -1, 7, 9],
  y: [2, 3, 7, 8, 1, 11, 4, 9],
  text: ['1', '2', '3', '5', '04', 'many', '7', '9'],
};

describe.each([
  ['cbind(y, 10 - y) ~ x', 'binomial', /10 - y is -1 in row 5/],
  ['y ~ log(x)', 'poisson', /log\(x\) is not a number in row 5/],
  ['sqrt(x) ~ y', 'gaussian', /sqrt\(x\) is not a number in row 5/],
  ['y ~ x + offset(log(x))', 'poisson', /log\(x\) is not a number in row 5/],
  ['y ~ I(sqrt(x) > 1.5)', 'poisson', /sqrt\(x\) is not a number in row 5/],
  ['y ~ poly(log(x + 1), 1)', 'poisson', /infinite in row 5/],
  ['y ~ as.numeric(text)', 'poisson', /"many" in row 5/],
])('%s', (formula, family, message) => {
  test('spoils its own group only', async () => {
    const batch = await glmBatch(formula, table, { family, by: 'g' });
    expect(batch.status).toEqual(['converged', 'invalid-data']);
    const alone = await glm(
      formula,
      onlyRows(table, (row) => row < 4),
      { family },
    );
    expect([...batch.predict(table)]).toEqual(close([...alone.predict(), NaN, NaN, NaN, NaN]));
    for (const copy of [batch, loadBatch(JSON.stringify(batch))]) expect(copy.get('b').warnings[0]).toMatch(message);
    await expect(glm(formula, table, { family })).rejects.toEqual(failure('invalid-data', message));
  });

  test('stops nothing if the row is left out', async () => {
    const without = await glm(
      formula,
      onlyRows(table, (row) => row !== 5),
      { family },
    );
    for (const weight of [0, null]) {
      const weights = table.x.map((_, row) => (row === 5 ? weight : 1));
      const model = await glm(formula, table, { family, weights });
      expect([model.nobs, model.deviance]).toEqual(close([7, without.deviance]));
    }
  });
});

test('a bad row teaches a transform nothing', async () => {
  // R: d$s <- scale(log(d$x)); lm(y ~ s, d[1:4, ])
  const batch = await glmBatch('y ~ scale(log(x))', table, { by: 'g' });
  expect([...batch.get('a').coefficients]).toEqual(close([6.73168703, 3.07263943]));
});

test('of several responses, a bad row spoils those that use it', async () => {
  const both = { ...table, z: table.y.with(5, null), w: table.y };
  expect((await glmBatch('~ log(x)', both, { responses: ['y', 'z'] })).status).toEqual(['invalid-data', 'converged']);
  await expect(glmBatch('~ log(x)', both, { responses: ['y', 'w'] })).rejects.toThrow(/row 5/);
});

test('opposite infinite offsets do not pass for a missing one', async () => {
  const offset = table.x.map((x) => (x < 0 ? Infinity : 0));
  const batch = await glmBatch('y ~ offset(log(x + 1))', table, { by: 'g', offset });
  expect(batch.status).toEqual(['converged', 'invalid-data']);
});

describe('in a row with a missing value', () => {
  const rows = {
    x: [1, 2, null, 4, 5, 6, 7, 8],
    h: ['yes', 'no', 'unsure', 'yes', 'no', 'no', 'yes', 'yes'],
    w: [1, 1, 'lost', 1, 1, 1, 1, 1],
  };
  // R: glm(factor(h) ~ x, binomial)
  const expected = close([-0.26891844, 0.11918693]);

  test.each([{}, { levels: { h: ['no', 'yes'] } }, { weights: 'w' }])('a word stops nothing: %j', async (options) => {
    expect([...(await glm('h ~ x', rows, { family: 'binomial', ...options })).coefficients]).toEqual(expected);
    const batch = await glmBatch('~ x', rows, { family: 'binomial', responses: ['h'], ...options });
    expect([...batch.coefficients]).toEqual(expected);
    const complete = { ...rows, x: rows.x.with(2, 3) };
    await expect(glm('h ~ x', complete, { family: 'binomial', ...options })).rejects.toThrow(/unsure|lost/);
  });

  test('a word among numbers stops nothing, at the fit or in new rows', async () => {
    const stray = { x: rows.x, z: [1, 2, 'lost', 3, 5, 4, 9, 8], y: table.y };
    const [model, clean] = [
      await glm('y ~ x + scale(z)', stray),
      await glm('y ~ x + scale(z)', { ...stray, z: stray.z.with(2, null) }),
    ];
    expect([...model.coefficients, ...model.predict(stray)]).toEqual(
      close([...clean.coefficients, ...clean.predict()]),
    );
  });
});
