// Dawn runs on Chromium's software driver. Deno has a shader compiler of its own, and runs on Mesa's.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fittingSuite } from '../../conformance/suite/index.js';
import { find, runFile } from '../runtimes/launch.js';

const DEADLINE = 900_000;
jest.setTimeout(DEADLINE + 30_000);

/** The environment in which Vulkan has only this driver. One that is missing is a failure, never a skip. */
function onDriver(variable, usualPath) {
  const path = process.env[variable] ?? usualPath;
  if (!existsSync(path)) throw new Error(`There is no Vulkan driver ${path}. Install it, or set ${variable}.`);
  return { VK_ICD_FILENAMES: path };
}
const swiftShader = () => onDriver('SWIFTSHADER_ICD', '/usr/lib/chromium/vk_swiftshader_icd.json');
// Its optimiser would double the time.
const lavapipe = () => ({
  ...onDriver('LAVAPIPE_ICD', '/usr/share/vulkan/icd.d/lvp_icd.x86_64.json'),
  GALLIVM_PERF: 'nopt',
});

const run = (command, args, env) =>
  spawnSync(command, args, { encoding: 'utf8', env: { ...process.env, ...env }, timeout: DEADLINE });

test.each([
  ['Dawn', () => [process.execPath, []], swiftShader],
  ['Deno', () => [find('DENO'), ['run', '--no-lock', '--no-prompt', '--unstable-webgpu', '--allow-env']], lavapipe],
])('the fitting suite passes on %s', async (_, command, driver) => {
  const options = { program: 'test/e2e/webgpu/program.js', env: driver(), timeout: DEADLINE };
  const { failures, passed, gpu, lingered } = await runFile(...command(), options);
  let suiteSize = 0;
  fittingSuite(() => suiteSize++, 'tensor');
  expect({ failures, passed, isSoftware: gpu.isSoftware }).toEqual({
    failures: [],
    passed: suiteSize,
    isSoftware: true,
  });
  expect(lingered).toBeLessThan(10_000);
});

/** The mean of 1, 2 and 6, after calls of `useWebGpu` at the same time and after another import of the backend. */
const SCRIPT = `
  await import('@tensorflow/tfjs-backend-webgpu');
  const [{ fit }, { useWebGpu }] = [await import('tfjs-glm'), await import('tfjs-glm/webgpu')];
  const { setImmediate } = globalThis;
  const [gpu] = await Promise.all([useWebGpu(), useWebGpu()]);
  const { engine, coefficients } = await fit({ x: [[1], [1], [1]], y: [1, 2, 6] }, { engine: 'tensor' });
  console.log(gpu.name, engine, coefficients[0].toFixed(4), setImmediate === globalThis.setImmediate);`;

test.each([
  ['this Node', () => process.execPath],
  ['the newest Node', () => find('NEWEST_NODE')],
])('%s gets a backend, and a warning that it is only software', (_, node) => {
  const { status, stdout, stderr } = run(node(), ['--input-type=module', '-e', SCRIPT], swiftShader());
  expect({ status, stdout }).toEqual({ status: 0, stdout: 'google swiftshader tensor 3.0000 true\n' });
  expect(stderr).toContain('WebGPU found no GPU, only a software adapter');
});

test('with no adapter, useWebGpu says so', () => {
  const script = "import('tfjs-glm/webgpu').then((m) => m.useWebGpu()).catch((e) => console.log(e.code, e.message))";
  const { stdout } = run(process.execPath, ['-e', script], { VK_ICD_FILENAMES: 'none.json' });
  expect(stdout).toMatch(/^no-backend WebGPU found no adapter on this machine/);
});

test('npm start takes the backend webgpu', () => {
  const { stdout } = run('npm', ['start', '--', '--backend', 'webgpu'], swiftShader());
  expect(stdout).toMatch(/Status: .*\b3,130 converged/);
  expect(stdout).toMatch(/Status: .*\b269 separation/);
  expect(stdout).toMatch(/Engine: .*\d,\d{3} tensor/);
});
