import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { testConsumer } from './consumer.js';
import { createProject, run, temporaryFolder } from './project.js';

const folder = temporaryFolder();
const [repository, project] = [join(folder, 'repository'), join(folder, 'project')];

/** What a clone would hold once the working tree is committed: sources, and nothing built. */
function commitWorkingTree() {
  const files = run('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter(existsSync)) cpSync(file, join(repository, file));
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  const git = (...args) => run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  git('init');
  git('add', '.');
  git('commit', '--message', 'Copy the working tree');
}

beforeAll(() => {
  commitWorkingTree();
  createProject(project, `git+${pathToFileURL(repository)}`);
}, 600_000);

testConsumer(project);
