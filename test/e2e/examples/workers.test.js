import { spawnSync } from 'node:child_process';

// The mean of 0, 1, 0, 1, … is ½. The model is long enough to be divided among threads.
const script = `
  const { fit } = require('tfjs-glm');
  let workers = 0;
  process.on('worker', () => workers++);
  const y = new Float64Array(1e6).map((_, i) => i % 2);
  fit({ x: { data: y.map(() => 1), shape: [y.length, 1] }, y }, { threads: 2, kernel: 'wasm' }).then((model) => {
    const finished = Date.now();
    process.on('exit', () => console.log(JSON.stringify([model.coefficients[0], workers, Date.now() - finished])));
  });`;

function run(...flags) {
  const { stdout, status } = spawnSync(process.execPath, [...flags, '-e', script], { encoding: 'utf8' });
  expect(status).toBe(0);
  return JSON.parse(stdout);
}

test('workers do not keep Node running until they retire', () => {
  const [mean, workers, lingered] = run();
  expect([mean, workers]).toEqual([0.5, 1]);
  expect(lingered).toBeLessThan(10_000);
});

test("where Node's permissions forbid workers, the fit runs on one thread", () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  expect(run(flag, '--allow-fs-read=*').slice(0, 2)).toEqual([0.5, 0]);
});
