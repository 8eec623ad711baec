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
