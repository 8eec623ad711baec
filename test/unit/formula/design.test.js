import { applyRecipe, learnDesign } from '../../../src/formula/design';
import { readTable } from '../../../src/table/table';

const data = { y: [1, 0, 3, 2], x: [1, -2, 3, 6], g: ['b', 'a', 'c', 'a'], answer: ['yes', 'no', null, 'no'] };
const OPTIONS = { proportions: false, hasOwnResponses: false, reserved: [], mostColumns: 1000 };
const learn = (formula, columns = data, options = {}) =>
  learnDesign(formula, readTable(columns), { ...OPTIONS, ...options });
const apply = ({ recipe }, columns) => [...applyRecipe(recipe, readTable(columns)).x];
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });
const range = (length, item) => Array.from({ length }, (_, i) => item(i));

test.each([
  ['y ~ x + * g', 'formula-syntax', /character 9.*\n {2}y ~ x \+ \* g\n {10}\^/],
  ['y ~ x | g', 'formula-syntax', /random effects/],
  ['y ~ x + (1 | g)', 'formula-syntax', /random effects/],
  ['~ x', 'formula-syntax', /response/],
  ['y ~ y + x', 'formula-syntax', /is the response/],
  ['y ~ x:offset(x)', 'formula-syntax', /only be added/],
  ['y ~ lgo(x)', 'formula-syntax', /Did you mean "log"/],
  ['y ~ anwser', 'unknown-column', /Did you mean "answer"/],
  ['y ~ . - anwser', 'unknown-column', /Did you mean "answer"/],
  ['y ~ I(log(x) > 0)', 'invalid-data', /log\(x\) is not a number in row 1/],
  ['y ~ I(g * 2)', 'invalid-data', /g is text/],
  ['y ~ poly(x, 4)', 'invalid-data', /distinct/],
  ['y ~ factor(g, levels = c("a", "b"))', 'unknown-level', /"c" in row 2/],
  ['answer ~ x', 'invalid-data', /binomial/],
  ['cbind(y, y) ~ x', 'invalid-argument', /binomial/],
  [`y ~ ${'('.repeat(60)}x${')'.repeat(60)}`, 'limit-exceeded', /nested/],
  [`y ~ x${'+x'.repeat(2000)}`, 'limit-exceeded', /chains/],
  [`y ~ ${range(30, (k) => `v${k}`).join('*')}`, 'limit-exceeded', /terms/],
  [`y ~ ${'x'.repeat(50_000)}`, 'limit-exceeded', /characters/],
])('refusal %#', (formula, code, message) => {
  expect(() => learn(formula)).toThrow(failure(code, message));
});

test('the longest chain fits on the stack', () => {
  expect(learn(`y ~ I(x${'+x'.repeat(1190)})`).x[1]).toBe(1191);
});

test('an ID or too wide a term is refused by name, and a small saturated table is not', () => {
  const columns = { y: range(200, (i) => i), id: range(200, (i) => `p${i}`), g: range(200, (i) => i % 40) };
  expect(() => learn('y ~ id', columns)).toThrow(failure('limit-exceeded', /id has 200 levels in 200 rows/));
  expect(() => learn('y ~ factor(g)', columns, { mostColumns: 20 })).toThrow(/factor\(g\) alone has 39/);
  expect(learn('y ~ g', { y: [1, 2, 3], g: ['a', 'b', 'c'] }).recipe.columns).toHaveLength(3);
});

test('too many levels to sort are reported with the number of rows', () => {
  const columns = { y: new Float64Array(200_002), id: range(200_002, (i) => `p${i >> 1}`) };
  expect(() => learn('y ~ id', columns)).toThrow(failure('limit-exceeded', /id has 100001 levels in 200002 rows/));
});

test('binomial responses', () => {
  const options = { proportions: true };
  const { y, recipe } = learn('answer ~ x', data, options);
  expect([[...y], recipe.response]).toEqual([[1, 0, NaN, 0], { label: 'answer', success: 'yes' }]);
  const own = { ...options, hasOwnResponses: true, responses: ['answer'], levels: { answer: ['yes', 'no'] } };
  expect(learn('~ x', data, own).responses[0].success).toBe('no');
  const counts = learn('cbind(y, 3 * y) ~ x', data, options);
  expect([...counts.y, ...counts.trials]).toEqual([0.25, 0, 0.25, 0.25, 4, 0, 12, 8]);
  expect(() => learn('cbind(y, 2 - y) ~ x', data, options)).toThrow(/2 - y is -1 in row 2/);
  expect(() => learn('g ~ x', data, options)).toThrow(/two levels, but has 3/);
});

test('responses given apart from the formula', () => {
  const options = { hasOwnResponses: true, reserved: ['y', 'answer', 'g'] };
  for (const formula of ['~ .', 'y ~ .', 'each ~ .']) {
    expect(learn(formula, data, options).recipe.columns).toEqual(['(Intercept)', 'x']);
  }
  expect(() => learn('x ~ 1', data, options)).toThrow(failure('invalid-argument', /left side/));
});

test('the levels option orders text, and makes a factor of numbers', () => {
  const design = learn('y ~ g', data, { levels: new Map([['g', ['c', 'b', 'a']]]) });
  expect(design.factors).toEqual([{ label: 'g', levels: ['c', 'b', 'a'], codes: Int32Array.of(1, 2, 0, 2) }]);
  expect(apply(learn('y ~ x', data, { levels: { x: [6, 3, 1, -2] } }), { x: [1] })).toEqual([1, 0, 1, 0]);
  for (const levels of [[], { g: 'a' }, { g: ['a', 'a'] }, { h: ['a'] }, { g: ['a', 'b'] }]) {
    expect(() => learn('y ~ g', data, { levels })).toThrow(/levels/);
  }
});

test('numbers that came as text sort as numbers under factor(), and "NA" among them is missing', () => {
  const design = learn('y ~ factor(k)', { y: data.y, k: ['10', '9', 'NA', '2.50'] });
  expect(design.factors[0].levels).toEqual(['2.50', '9', '10']);
  expect(apply(design, { k: [2.5, 10] })).toEqual([1, 0, 0, 1, 0, 1]);
  expect(apply(design, { k: ['NA'] })).toEqual([NaN, NaN, NaN]);
});

test('new rows keep the types and levels of the fit', () => {
  const design = learn('y ~ g + x', { ...data, y: [1, 2, null, 3], g: ['1', 'a', 'lost', 'a'] });
  expect(apply(design, { g: ['1'], x: ['5'] })).toEqual([1, 0, 5]);
  expect(apply(design, { g: [null], x: [null] })).toEqual([NaN, NaN, NaN]);
  expect(apply(design, { g: ['lost'], x: [1] })).toEqual([NaN, NaN, NaN]);
  expect(() => apply(design, { g: ['a', 'new'], x: [1, 2] })).toThrow(failure('unknown-level', /"new" in row 1/));
  expect(() => apply(design, { g: ['a'], x: [new Date(0)] })).toThrow(/held numbers at the fit/);
  expect(apply(learn('y ~ I(x - mean(x))'), { x: [10] })).toEqual([1, 8]);
});

test('a row without a weight gives no level', () => {
  expect(learn('y ~ g', data, { alsoMissing: [[1, 1, NaN, 1]] }).recipe.columns).toEqual(['(Intercept)', 'gb']);
});

test('0 × ∞ does not pass for a missing value', () => {
  expect(learn('x ~ 0 + y:log(y)').x[1]).toBe(Infinity);
});

test('names of Object.prototype are names like any other', () => {
  const columns = JSON.parse('{"y":[1,2],"__proto__":["constructor","__proto__"],"constructor":[3,4]}');
  expect(apply(learn('y ~ __proto__ + constructor', columns), columns)).toEqual([1, 1, 3, 1, 0, 4]);
});
