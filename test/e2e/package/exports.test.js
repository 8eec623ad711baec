// Pins the public interface in __snapshots__. After a change that is meant: npm run test:package -- exports -u
import { declarationsOf } from './declarations.js';
import { run } from './project.js';

const main = declarationsOf('dist/index.d.ts');

describe.each([
  ['tfjs-glm', 'dist/index'],
  ['tfjs-glm/csv', 'dist/csv'],
  ['tfjs-glm/plot', 'dist/plot'],
  ['tfjs-glm/webgpu', 'dist/webgpu'],
])('%s', (entry, file) => {
  const isMain = entry === 'tfjs-glm';
  const { values, types, declarations } = isMain ? main : declarationsOf(`${file}.d.ts`);

  test('exports', () => {
    expect([...values, ...types.map((name) => `type ${name}`)].join('\n')).toMatchSnapshot();
  });

  test('declares', () => {
    expect(declarations.filter((text) => isMain || !main.declarations.includes(text)).join('')).toMatchSnapshot();
  });

  test('declares the same for CommonJS', () => {
    expect(declarationsOf(`${file}.d.cts`)).toEqual({ values, types, declarations });
  });

  test.each([
    ['module', `await import('${entry}')`],
    ['commonjs', `require('${entry}')`],
  ])('has just the declared values as %s', (type, load) => {
    const script = `console.log(Object.keys(${load}).sort().join())`;
    expect(run('.', process.execPath, `--input-type=${type}`, '-e', script).trim()).toBe(values.join());
  });
});
