// Rules about the source as a whole. ESLint checks the direction of imports between folders.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

/** The source files that `file` imports or re-exports, be it for types alone or lazily. */
function importsOf(file) {
  const specifiers = readFileSync(file, 'utf8').matchAll(/\b(?:from|import) ?\(?'(\.[^']*)'/g);
  return [...specifiers].flatMap(([, specifier]) => {
    const base = join(dirname(file), specifier);
    return [`${base}.ts`, join(base, 'index.ts')]
      .filter((path) => !path.endsWith('.generated.ts') && existsSync(path))
      .slice(0, 1);
  });
}

/** The cycles that a depth-first search closes, each as a path. There is one at least if the graph has any. */
function cyclesAmong(nodes, neighboursOf) {
  const visited = new Set();
  function visit(node, path) {
    if (path.includes(node)) return [[...path.slice(path.indexOf(node)), node].join(' → ')];
    if (visited.has(node)) return [];
    visited.add(node);
    return [...new Set(neighboursOf(node))].flatMap((next) => visit(next, [...path, node]));
  }
  return nodes.flatMap((node) => visit(node, []));
}

test('the search for cycles finds one, and follows the imports of src', () => {
  const graph = { a: ['b', 'c'], b: ['c'], c: ['d'], d: ['b'] };
  expect(cyclesAmong(Object.keys(graph), (node) => graph[node])).toEqual(['b → c → d → b']);
  expect(importsOf(join('src', 'index.ts'))).toContain(join('src', 'api', 'glm.ts'));
});

test('no files of src import each other in a cycle', () => {
  const files = filesIn('src', '.ts').filter((file) => !file.endsWith('.generated.ts'));
  expect(cyclesAmong(files, importsOf)).toEqual([]);
});

test('the folders of test/unit are those of src', () => {
  const folders = filesIn(join('test', 'unit'), '.test.js').map((file) =>
    dirname(file).replace(join('test', 'unit'), 'src'),
  );
  expect(folders.filter((folder) => !existsSync(folder))).toEqual([]);
});

describe('the docs', () => {
  // docs/api is generated.
  const pages = [
    'README.md',
    ...readdirSync('docs')
      .filter((name) => name.endsWith('.md'))
      .map((name) => join('docs', name)),
  ];
  const matchesIn = (page, pattern) => [...readFileSync(page, 'utf8').matchAll(pattern)];

  test('name only paths of src and test that exist', () => {
    const paths = pages.flatMap((page) =>
      matchesIn(page, /(?:`|\(|\.\.\/)((?:src|test)\/[\w./-]*[\w/])/g).map(([, path]) => ({ page, path })),
    );
    expect(paths.length).toBeGreaterThan(50);
    expect(paths.filter(({ path }) => !existsSync(path))).toEqual([]);
  });

  test('place each function and type in the file that declares it', () => {
    const claims = pages.flatMap((page) => matchesIn(page, /`(\w+)`\s+in\s+`(src\/[\w./-]+\.ts)`/g));
    const isDeclared = ([, name, file]) =>
      new RegExp(`(function\\*?|const|class|interface|type) ${name}\\b`).test(readFileSync(file, 'utf8'));
    expect(claims.length).toBeGreaterThan(15);
    expect(claims.filter((claim) => !isDeclared(claim)).map(([text]) => text)).toEqual([]);
  });
});
