// The native fitting suite and the kernel's own tests, on each build of an addon with AddressSanitizer and UBSan.
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addonName, buildAddon } from '../../../scripts/kernel/addon.mjs';
import { stage } from './stage.js';

const BINDINGS = 'src/engine/cpu/bindings';
const SANITIZERS = ['-fsanitize=address,undefined,float-cast-overflow', '-fno-sanitize-recover=all'];
const FLAGS = ['-O1', '-g1', '-Werror', '-DWITH_SIXTEEN_LANES', ...SANITIZERS];
const SUITE = 'test/conformance/simd-native';
const [EVERY_TEST, WIDTH_TESTS] = [
  [SUITE, 'test/unit/engine/cpu'],
  [SUITE, 'test/unit/engine/cpu/(interpreter|staging|survey)'],
];

/** The builds that this processor can run, as the ordinary addon lists them. */
function buildsHere() {
  const module = { exports: {} };
  process.dlopen(module, join(process.cwd(), BINDINGS, addonName()));
  return module.exports.builds;
}

let folder, addon;
beforeAll(async () => {
  folder = stage('sanitized', ['src', 'test', 'package.json', 'jest.config.js']);
  addon = await buildAddon({ compiler: 'gcc', flags: FLAGS });
  writeFileSync(join(folder, BINDINGS, addonName()), addon);
});

test('the addon is instrumented', () => {
  expect(['__asan_report_load', '__ubsan_handle_'].filter((symbol) => !addon.includes(symbol))).toEqual([]);
});

const BUILDS = buildsHere();
if (!BUILDS.includes('avx512')) BUILDS.push('sixteen_lanes');

test.each(BUILDS)('the %s build passes', (build) => {
  const env = {
    ...process.env,
    // Node is not instrumented, so the runtime has to come first. It then guards every typed array.
    LD_PRELOAD: execFileSync('gcc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim(),
    // Node does not free its memory at exit, and some tests ask for more than there is.
    ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1',
    UBSAN_OPTIONS: 'print_stacktrace=1',
    TFJS_GLM_INSTRUCTIONS: build,
    TFJS_GLM_REQUIRE_NATIVE: '1',
  };
  const jest = ['node_modules/jest/bin/jest.js', ...(build === BUILDS[0] ? EVERY_TEST : WIDTH_TESTS)];
  const { status, stderr } = spawnSync(process.execPath, jest, {
    cwd: folder,
    env,
    encoding: 'utf8',
    timeout: 600_000,
  });
  if (status !== 0) throw new Error(stderr);
  const [summary] = stderr.match(/^Tests: .*/m);
  expect(summary).toMatch(/^Tests: +(\d+) passed, \1 total$/);
  process.stdout.write(`${build}: ${summary}\n`);
});
