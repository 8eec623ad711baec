// What could take a process down runs in a child, on a bundle of the source.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { ADDON_FOLDER, describeEachKernel } from '../../../support/kernels.js';

const ENTRY = `
  export { fitBatch } from './src/index';
  export { twoGroups } from './test/support/two-groups.js';
  export { assertBatch, ACCURACY } from './test/support/compare.js';`;

let folder;
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-'));
  buildSync({
    stdin: { contents: ENTRY, resolveDir: process.cwd() },
    outfile: join(folder, 'library.cjs'),
    bundle: true,
    platform: 'node',
    packages: 'external',
    define: { 'import.meta.dirname': JSON.stringify(ADDON_FOLDER) },
  });
});
afterAll(() => rmSync(folder, { recursive: true }));

describeEachKernel((kernel) => {
  /** Runs `main` in a child, where `inWorker(code)` runs code on a new thread. Both have the bundle's exports. */
  function run(main) {
    const prelude = `
      const { fitBatch, twoGroups, assertBatch, ACCURACY } = require(${JSON.stringify(join(folder, 'library.cjs'))});
      const { Worker, parentPort, workerData } = require('node:worker_threads');
      const options = { family: 'poisson', kernel: '${kernel}', threads: 2 };
      const { data, expected } = twoGroups(6000, 100);
      const check = async () => assertBatch(await fitBatch(data, options), expected, ACCURACY.simd);
      const fitForEver = async (onProgress) => { for (;;) await fitBatch(data, { ...options, onProgress }); };`;
    const inWorker = `const inWorker = (code, workerData) => new Worker(${JSON.stringify(prelude)} + code, { eval: true, workerData });`;
    const env = { ...process.env, NODE_PATH: resolve('node_modules') };
    const { status, signal, stdout, stderr } = spawnSync(process.execPath, ['-e', prelude + inWorker + main], {
      env,
      encoding: 'utf8',
      timeout: 100_000,
    });
    return { status, signal, stdout: stdout.trim(), stderr };
  }

  test('worker threads fit at once, and one that is terminated in mid-fit harms no other', () => {
    const outcome = run(`
      const doomed = inWorker('fitForEver(({ done }) => done > 0 && parentPort.postMessage(done))');
      const ended = new Promise((resolve) => doomed.once('message', () => resolve(doomed.terminate())));
      const other = new Promise((resolve) => inWorker('check()').on('exit', resolve));
      Promise.all([other, ended, check()]).then(async ([code]) => (await check(), console.log(code)));`);
    expect(outcome).toEqual({ status: 0, signal: null, stdout: '0', stderr: '' });
  });

  test('the process can exit while it and a worker are in mid-fit', () => {
    const outcome = run(`
      inWorker('fitForEver(({ done }) => done > 0 && parentPort.postMessage(done))')
        .once('message', () => fitForEver(({ done }) => done > 0 && process.exit(7)));`);
    expect(outcome).toEqual({ status: 7, signal: null, stdout: '', stderr: '' });
  });

  test('another thread can write to a shared buffer while it is read', () => {
    const outcome = run(`
      const y = new Float64Array(new SharedArrayBuffer(8 * 200 * 100));
      const writer = inWorker(\`
        parentPort.postMessage('ready');
        for (let i = 0; ; i = (i + 7919) % 1e9) workerData[i % workerData.length] = i % 1009 ? i % 7 : [NaN, -1, Infinity][i % 3];\`, y);
      writer.once('message', async () => {
        for (const x of [data.x, { data: new Float64Array(2 * y.length).map((_, i) => data.x.data[i % 200]), shape: [200, 100, 2] }])
          console.log((await fitBatch({ x, y: { data: y, shape: [200, 100] } }, options)).size);
        await writer.terminate();
      });`);
    expect(outcome).toEqual({ status: 0, signal: null, stdout: '200\n200', stderr: '' });
  });
});
