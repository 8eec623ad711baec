// The WebAssembly build, which runs before any test, treats warnings as errors too.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon } from '../../../scripts/kernel/addon.mjs';
import { KERNEL } from '../../../scripts/kernel/source.mjs';

test('the C is formatted', () => {
  const names = readdirSync(KERNEL, { recursive: true }).filter((name) => /\.[ch]$/.test(name));
  expect(names).toContain('job.c');
  const files = names.map((name) => join(KERNEL, name));
  const { status, stderr, error } = spawnSync('clang-format', ['--dry-run', '-Werror', ...files], { encoding: 'utf8' });
  expect({ status, stderr, error }).toEqual({ status: 0, stderr: '', error: undefined });
});

test.each(['gcc', 'clang'])('%s builds the addon with no warning', async (compiler) => {
  expect((await buildAddon({ compiler, flags: ['-Werror'] })).includes('napi_register_module_v1')).toBe(true);
});
