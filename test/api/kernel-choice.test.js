import { bootstrap, concatBatches, crossValidate, fitBatch, loadBatch, profileIntervals } from '../../src/index';
import { loadKernel } from '../../src/engine/cpu/bindings/choose';
import { logisticLayouts } from '../support/simulate';

const stacked = (models = 3) => logisticLayouts(models, 80).stacked();
const fitOn = (kernel, data = stacked(), more = {}) => fitBatch(data, { family: 'binomial', kernel, ...more });
const gone = { name: 'GlmError', code: 'unavailable', message: expect.stringMatching(/buffer of x has been detached/) };
const detach = ({ x: { data } }) => data.length > 0 && structuredClone(data.buffer, { transfer: [data.buffer] });

afterEach(() => jest.restoreAllMocks());

test('a result names its kernel, where one is known', async () => {
  const [wasm, auto] = [await fitOn('wasm'), await fitOn('auto')];
  const { name } = await loadKernel();
  expect([wasm.kernel, wasm.at(1).kernel, auto.kernel]).toEqual(['wasm', 'wasm', name]);
  const loaded = loadBatch(wasm.toJSON());
  const empty = await fitOn('wasm', stacked(0));
  expect([loaded.kernel, loaded.at(0).kernel, empty.kernel]).toEqual([undefined, undefined, undefined]);
  expect(concatBatches([wasm, empty, wasm]).kernel).toBe('wasm');
  expect(concatBatches([wasm, loaded]).kernel).toBeUndefined();
  expect(concatBatches([wasm, auto]).kernel).toBe(name === 'wasm' ? name : undefined);
});

test('refits run on the kernel of their fit, unless they are given another', async () => {
  const [wasm, auto] = [(await fitOn('wasm')).at(0), (await fitOn('auto')).at(0)];
  const run = jest.spyOn(await loadKernel('wasm'), 'run');
  const usesWasm = async (call) => {
    run.mockClear();
    await call();
    return run.mock.calls.length > 0;
  };
  expect(await usesWasm(() => profileIntervals(wasm))).toBe(true);
  expect(await usesWasm(() => bootstrap(wasm, { replicates: 9 }))).toBe(true);
  expect(await usesWasm(() => crossValidate(auto, { kernel: 'wasm' }))).toBe(true);
  expect(await usesWasm(() => crossValidate(wasm, { kernel: 'auto' }))).toBe(auto.kernel === 'wasm');
  await expect(crossValidate(wasm, { kernel: 'gpu' })).rejects.toMatchObject({ code: 'invalid-argument' });
});

test('the kernel predicts from 50,000 rows in all, but never for a loaded fit', async () => {
  const batch = await fitOn('wasm', stacked(2));
  const run = jest.spyOn(await loadKernel('wasm'), 'run');
  const rows = (count) => ({ data: new Float64Array(4 * count), shape: [count, 4] });
  batch.predict(rows(24_999));
  loadBatch(batch.toJSON()).predict(rows(25_000));
  expect(run).not.toHaveBeenCalled();
  expect(new Set(batch.predict(rows(25_000)))).toEqual(new Set([0.5]));
  expect(run).toHaveBeenCalled();
});

describe.each(['auto', 'wasm'])('a buffer that is detached under kernel %s', (kernel) => {
  /** Detaches x just before the kernel's next call. */
  async function detachAtNextCall(data) {
    const loaded = await loadKernel(kernel);
    const run = loaded.run.bind(loaded);
    jest.spyOn(loaded, 'run').mockImplementation((...call) => (detach(data), run(...call)));
  }

  test('stops a fit', async () => {
    const data = stacked();
    await detachAtNextCall(data);
    await expect(fitOn(kernel, data)).rejects.toMatchObject(gone);
  });

  test.each([bootstrap, crossValidate, profileIntervals])('stops %p', async (refit) => {
    const data = stacked();
    const model = (await fitOn(kernel, data)).at(1);
    await detachAtNextCall(data);
    await expect(refit(model)).rejects.toMatchObject(gone);
  });
});
