// The kernel checks each of its arguments itself. These calls are real ones, damaged.
import '@tensorflow/tfjs-backend-cpu';
import { loadKernel } from '../../../../src/engine/cpu/bindings/choose';
import { ARGUMENT, SETTING, TASK } from '../../../../src/engine/cpu/interface';
import { fitBatch } from '../../../../src/index';
import { drawBatch, KINDS, LAYOUTS } from '../../../support/awkward-models.js';
import { ADDON_FOLDER, describeEachKernel, describeNative } from '../../../support/kernels.js';
import { uniforms } from '../../../support/simulate.js';

const ROUNDS = 4000 * Number(process.env.TFJS_GLM_SEEDS ?? 1);
const REFUSAL = /^The kernel was given a bad argument|^Out of memory/;
const TYPES = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];
const NUMBERS = [
  -(2 ** 31),
  -1,
  0,
  0.5,
  1,
  2,
  3,
  5,
  8,
  17,
  27,
  40,
  64,
  300,
  2 ** 31 - 1,
  2 ** 53,
  NaN,
  Infinity,
  -Infinity,
];

const isNumeric = (array) => ArrayBuffer.isView(array) && typeof array[0] === 'number';
const copy = (arrays) => arrays.map((array) => array?.slice());

/** Calls that the library makes, as `[task, arrays]`, in a list for each task. */
async function recordCalls(kernel) {
  const calls = Array.from({ length: TASK.cast + 1 }, () => []);
  const run = kernel.run.bind(kernel);
  const spy = jest.spyOn(kernel, 'run').mockImplementation((task, arrays) => {
    calls[task].push([task, copy(arrays)]);
    return run(task, arrays);
  });
  for (const [k, name] of [
    'binomial probit',
    'negativeBinomial log',
    'Firth poisson',
    'ridge gaussian',
    'prior binomial',
  ].entries()) {
    const kind = KINDS.find((kind) => kind.name === name);
    for (const [l, layout] of LAYOUTS.entries()) {
      const { data } = drawBatch(kind, { layout, seed: 4 * k + l, size: 5, rows: 19 });
      const batch = await fitBatch(data, { ...kind.options, kernel: kernel.name });
      batch.predict();
      if (k === 0) await fitBatch(data, { family: 'poisson', kernel: kernel.name, engine: 'tensor' });
    }
  }
  spy.mockRestore();
  return calls.filter((list) => list.length > 0);
}

function detached(array) {
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}

/** Ways to damage a call's arrays, given a way to pick from a list. */
function damages(pick, kernelName) {
  const anyIndex = (list) => pick([...list.keys()]);
  const replace = (change) => (arrays) => {
    const at = anyIndex(arrays);
    arrays[at] = change(arrays[at]?.length ? arrays[at] : new Int32Array(3));
  };
  const overwrite = (name) => (arrays) => {
    const array = arrays[ARGUMENT[name]];
    if (isNumeric(array)) array[anyIndex(array)] = pick(NUMBERS);
  };
  const contents = [
    'settings',
    'settings',
    'code',
    'code',
    'code',
    'constants',
    'models',
    'starts',
    'order',
    'x',
    'y',
    'weights',
    'beta',
    'scaling',
    'countTables',
    'prior',
    'priorWeight',
  ];
  const typed = (change) => replace((array) => (isNumeric(array) ? change(array) : array));
  const notTyped = [null, 3, 'text', {}, [1, 2], new DataView(new ArrayBuffer(8)), new BigInt64Array(19)];
  return [
    ...contents.map(overwrite),
    typed((array) => array.slice(1)),
    typed((array) => new array.constructor(array.length + 1)),
    typed((array) => pick(TYPES).from(array, Number)),
    replace(() => undefined),
    (arrays) => (arrays.length = Math.max(1, anyIndex(arrays))),
    ...(kernelName === 'native' ? [typed((array) => detached(array.slice())), replace(() => pick(notTyped))] : []),
  ];
}

describeEachKernel((name) => {
  let [kernel, calls] = [];
  beforeAll(async () => (calls = await recordCalls((kernel = await loadKernel(name)))));

  test.each(['settings', 'code', 'x', 'y'])('%s of the wrong length is refused by name', (argument) => {
    const [task, arrays] = calls[TASK.fit][0];
    const damaged = copy(arrays).with(ARGUMENT[argument], arrays[ARGUMENT[argument]].slice(0, -1));
    expect(() => kernel.run(task, damaged)).toThrow(`bad argument: ${argument}`);
  });

  test('a damaged call is refused or returns, and leaves the next call unharmed', () => {
    const uniform = uniforms(17);
    const pick = (list) => list[Math.floor(uniform() * list.length)];
    const resultOf = ([task, arrays], given = copy(arrays)) => (kernel.run(task, given), given);
    const before = calls.map(([call]) => resultOf(call));
    const ways = damages(pick, name);
    let refused = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const [task, original] = pick(pick(calls));
      const arrays = copy(original);
      if (round % 16 === 0) arrays[ARGUMENT.settings][SETTING.threads] = 3;
      for (let count = pick([1, 1, 2, 3]); count > 0; count--) pick(ways)(arrays);
      try {
        kernel.run(uniform() < 0.05 ? pick([-1, 0, 1, 2, 3, 4, 5, 6]) : task, arrays);
      } catch (error) {
        if (!REFUSAL.test(error.message)) throw error;
        refused++;
      }
    }
    expect(refused / ROUNDS).toBeGreaterThan(0.2);
    expect(refused / ROUNDS).toBeLessThan(0.8);
    expect(calls.map(([call]) => resultOf(call))).toEqual(before);
  });
});

describeNative('the addon', () => {
  test.each([
    [[], 'build'],
    [[-1, 0], 'build'],
    [[99, 0], 'build'],
    [['0', 0], 'build'],
    [[0], 'task'],
    [[0, 99], 'task'],
    [[0, 0], 'settings'],
    [[0, 0, ...Array(100).fill(1)], 'settings'],
  ])('refuses call %#', (values, argument) => {
    const addon = { exports: {} };
    process.dlopen(addon, `${ADDON_FOLDER}/kernel-${process.platform}-${process.arch}.node`);
    expect(() => addon.exports.run(...values)).toThrow(`bad argument: ${argument}`);
  });
});
