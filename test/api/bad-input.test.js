import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { binomial, fit, fitBatch, GlmError, negativeBinomial, tweedie } from '../../src/index';

const x = [
  [1, 0],
  [1, 1],
  [1, 2],
  [1, 4],
  [1, 7],
];
const y = [1, 3, 2, 6, 9];

/** The call must fail with a GlmError of this code, whose message has every one of `mentions`. */
async function expectRefusal(call, code, ...mentions) {
  const error = await Promise.resolve()
    .then(call)
    .catch((reason) => reason);
  expect(error).toBeInstanceOf(GlmError);
  expect(error.code).toBe(code);
  for (const mention of mentions) expect(error.message).toMatch(mention);
}

describe('shapes that disagree', () => {
  test.each([
    ['y', { x, y: [1, 2, 3] }, [/\by\b/, /3/, /5/]],
    ['weights', { x, y, weights: [1, 1, 1] }, [/weights/, /3/, /5/]],
    ['offset', { x, y, offset: [0, 0, 0] }, [/offset/, /3/, /5/]],
    ['groups', { x, y, groups: ['a', 'a', 'b'] }, [/groups/, /3/, /5/]],
    ['scan', { x, y, scan: [[0, 1, 2]] }, [/scan/, /3/, /5/]],
    ['terms', { x, y, terms: ['a', 'b', 'c'] }, [/terms/, /3/, /2/]],
    ['numbers of models', { x: [x, x, x], y: [y, y, y, y] }, [/3/, /4/]],
    ['ragged rows', { x: x.with(3, [1]), y }, [/\bx\b/, /3/]],
    ['data and shape', { x: { data: new Float64Array(9), shape: [5, 2] }, y }, [/\bx\b/, /9/, /10|5, 2/]],
    ['x of rank 1', { x: y, y }, [/\bx\b/, /n, p/]],
    ['x of rank 4', { x: [[x]], y }, [/\bx\b/]],
    ['y of rank 3', { x, y: [[y]] }, [/\by\b/]],
  ])('%s', (_, data, mentions) => expectRefusal(() => fitBatch(data), 'shape-mismatch', ...mentions));

  test('fit points many models to fitBatch', async () => {
    await expect(fit({ x, y: [y, y] })).rejects.toMatchObject({
      name: 'GlmError',
      message: expect.stringContaining('fitBatch'),
    });
  });
});

describe('unknown names', () => {
  test.each([
    ['an option', () => fit({ x, y }, { tolerence: 1e-8 }), 'unknown-option', 'tolerence', 'tolerance'],
    ['a field of the data', () => fit({ x, y, weight: y }), 'unknown-option', '"weight"', 'weights'],
    ['an option of a family', () => binomial({ lnik: 'probit' }), 'unknown-option', 'lnik', 'link'],
    ['a family', () => fit({ x, y }, { family: 'poison' }), 'unknown-family', 'poison', 'poisson'],
    ['a link', () => binomial({ link: 'probbit' }), 'unknown-link', 'probbit', 'probit'],
    ['an engine', () => fit({ x, y }, { engine: 'gpu' }), 'invalid-argument', 'gpu', 'tensor'],
  ])('%s', (_, call, code, given, wanted) => expectRefusal(call, code, given, wanted));
});

describe('values of the wrong kind', () => {
  test.each([
    ['no y', () => fit({ x }), /\by\b/],
    ['text in y', () => fit({ x, y: y.with(2, 'two') }), /two/],
    ['a negative tolerance', () => fit({ x, y }, { tolerance: -1 }), /tolerance/],
    ['a fractional maxIterations', () => fit({ x, y }, { maxIterations: 2.5 }), /maxIterations/],
    ['an onProgress that is no function', () => fit({ x, y }, { onProgress: true }), /onProgress/],
    ['a Tweedie family with no power', () => tweedie(), /power/],
    ['a negative theta', () => negativeBinomial({ theta: -1 }), /theta/],
  ])('%s', (_, call, mention) => expectRefusal(call, 'invalid-argument', mention));
});

test('a disposed tensor is named', async () => {
  const weights = tf.ones([5]);
  weights.dispose();
  await expectRefusal(() => fit({ x, y, weights }), 'disposed-tensor', /weights/, /disposed/);
});

describe('the limit of 1,000 columns', () => {
  const oneRow = (columns) => ({ x: [new Array(columns).fill(1)], y: [2] });

  test('is allowed', async () => expect((await fit(oneRow(1000))).rank).toBe(1));
  test('is stated when passed', () => expectRefusal(() => fit(oneRow(1001)), 'limit-exceeded', /1,?001/, /1,?000/));
});
