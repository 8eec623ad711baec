// The fitting suite on the addon for arm64, in Debian's arm64 Node under qemu.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { addonName, buildAddon } from '../../../scripts/kernel/addon.mjs';
import { expectToPass, runFile } from '../runtimes/launch.js';
import { stage } from './stage.js';

test('the neon build passes', async () => {
  const folder = stage('neon', ['dist', 'package.json']);
  const addon = await buildAddon({ compiler: 'aarch64-linux-gnu-gcc', flags: ['-Werror'], arch: 'arm64' });
  writeFileSync(join(folder, 'dist', addonName('arm64')), addon);

  const root = resolve('.cache/arm64');
  // Pointer authentication is slow to emulate, and this processor has none.
  const args = ['-cpu', 'cortex-a72', '-L', root, join(root, 'usr/bin/node')];
  const env = { TFJS_GLM_INSTRUCTIONS: 'neon' };
  expectToPass(await runFile('qemu-aarch64', args, { folder, env, timeout: 840_000 }), /arm64/, 'native');
});
