// Unpacks Debian's arm64 Node and its libraries in .cache/arm64, for `npm run test:native` to run under qemu. Apt keeps
// its lists in that folder too, so it needs no root and leaves the system as it is.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = fileURLToPath(new URL('../.cache/arm64', import.meta.url));
const work = `${folder}-download`;

/** The first release of Debian with Node 20. */
const SOURCE =
  'deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] http://deb.debian.org/debian trixie main';

const SETTINGS = [
  'APT::Architecture=arm64',
  'APT::Architectures=arm64',
  `Dir::Etc::SourceList=${work}/sources.list`,
  'Dir::Etc::SourceParts=-',
  `Dir::State=${work}`,
  `Dir::State::Status=${work}/status`,
  `Dir::Cache=${work}`,
  'Acquire::Languages=none',
  'Debug::NoLocking=true',
].flatMap((setting) => ['-o', setting]);

const run = (command, ...args) => execFileSync(command, args, { stdio: 'inherit' });

if (!existsSync(folder)) {
  rmSync(work, { recursive: true, force: true });
  for (const name of ['lists/partial', 'archives/partial']) mkdirSync(join(work, name), { recursive: true });
  writeFileSync(join(work, 'sources.list'), `${SOURCE}\n`);
  writeFileSync(join(work, 'status'), '');
  run('apt-get', ...SETTINGS, '-qq', 'update');
  run('apt-get', ...SETTINGS, '-qq', 'install', '--download-only', '--no-install-recommends', 'nodejs');
  for (const name of readdirSync(join(work, 'archives')).filter((name) => name.endsWith('.deb')))
    run('dpkg-deb', '--extract', join(work, 'archives', name), join(work, 'root'));
  symlinkSync('usr/lib', join(work, 'root/lib'));
  renameSync(join(work, 'root'), folder);
  rmSync(work, { recursive: true });
}
