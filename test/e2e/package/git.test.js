import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { testConsumer } from './consumer.js';
import { copyWorkingTree, createProject, run, temporaryFolder } from './project.js';

const folder = temporaryFolder();
const [repository, project] = [join(folder, 'repository'), join(folder, 'project')];

function commitWorkingTree() {
  copyWorkingTree(repository);
  // The install compiles the addon. clone.test.js compiles the WebAssembly, so here it comes from the cache.
  cpSync('.cache/kernel', join(repository, '.cache/kernel'), {
    recursive: true,
    filter: (path) => !path.endsWith('.node'),
  });
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  const git = (...args) => run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  git('init');
  git('add', '--force', '.');
  git('commit', '--message', 'Copy the working tree');
}

beforeAll(() => {
  commitWorkingTree();
  createProject(project, `git+${pathToFileURL(repository)}`);
}, 600_000);

testConsumer(project);
