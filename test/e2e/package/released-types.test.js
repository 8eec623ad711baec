// A program written against a release still compiles. scripts/record-release.mjs copied the release's declarations.
import { releasedProgram } from './released-program.js';

const { exports, errorsAgainst } = releasedProgram('test/reference/types/0.1.0');

test('every export of 0.1.0 can be used as it was declared', () => {
  expect(exports).toBe(113);
  expect(errorsAgainst()).toEqual([]);
});

test.each([
  ['a function is removed', /(?<=^export \{.*) drop1,/m, '', /drop1/],
  ['a type is removed', /type CsvType, /, '', /CsvType/],
  ['an option is removed', /\btolerance\?: number;/g, '', /tolerance/],
  ['an option is narrowed', /\bfirth\?: boolean \| 'fallback'/g, 'firth?: boolean', /fallback/],
  ['an option becomes required', /\bskipLines\?:/, 'skipLines:', /skipLines/],
  ['a parameter is dropped', /(function plotDiagnostics\(model: Model)[^)]*/, '$1', /plotDiagnostics/],
  ['a parameter becomes required', /(function anova\(model: Model, options)\?/, '$1', /anova/],
  ['an overload is removed', /declare function bootstrap\(batch.*/, '', /bootstrap/],
  ["a method's parameter is narrowed", /residuals\(type\?: \w+/, "residuals(type?: 'pearson'", /residuals/],
  ['a method is removed', /\bcooksDistance\(\).*/, '', /cooksDistance/],
  ['a result loses a field', /\bacceleration: Float64Array;/, '', /acceleration/],
  ['a result loses an optional field', /\bbestLambda\?: number;/, '', /bestLambda/],
  ["a result's field may be missing", /\bstepSize: number/, 'stepSize?: number', /stepSize/],
  ['a status is added', /"no-data"\]/, '"no-data", "stalled"]', /stalled/],
  ['an error code is removed', / \| 'no-backend'/, '', /no-backend/],
])('the check fails if %s', (_, pattern, replacement, complaint) => {
  expect(errorsAgainst((text) => text.replace(pattern, replacement)).join('\n')).toMatch(complaint);
});

test.each([
  ['an option', /\btolerance\?: number;/g, '$& patience?: number;'],
  ['a method', /\bcooksDistance\(\).*/, '$& dfbetas(): Float64Array;'],
  ['a field of a result', /\bacceleration: Float64Array;/, '$& skewness: Float64Array;'],
])('the check allows %s to be added', (_, pattern, replacement) => {
  const edit = jest.fn((text) => text.replace(pattern, replacement));
  expect(errorsAgainst(edit)).toEqual([]);
  expect(edit.mock.results.some(({ value }, i) => value !== edit.mock.calls[i][0])).toBe(true);
});
