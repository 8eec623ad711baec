import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { install, run, tool } from './project.js';

const CSV = JSON.stringify('x,y\n0,1\n0,3\n1,5\n1,7\n');

/** Source text for a promise of a model. It needs `glm` in scope, and `readCsv` unless a table is given. */
export const modelOn = (engine, table = `readCsv(${CSV})`) =>
  `glm('y ~ x', ${table}, { family: 'poisson', engine: '${engine}' })`;

/** Source text for a function from that model to what `expectFit` takes. */
export const REPORT = '(model) => [model.engine, model.coefficients[1], model.standardErrors[1], model.kernel]';

/** The groups' counts total 4 and 12, so the slope is log 3 and its variance is 1/4 + 1/12. */
export function expectFit([engine, slope, standardError, kernel], expectedEngine, expectedKernel) {
  expect([engine, kernel ?? undefined]).toEqual([expectedEngine, expectedKernel]);
  expect(slope).toBeCloseTo(Math.log(3), 3);
  expect(standardError).toBeCloseTo(Math.sqrt(1 / 3), 3);
}

const TYPED = `
  import { glm, glmBatch, Model, poisson } from 'tfjs-glm';
  import { readCsv } from 'tfjs-glm/csv';
  import { plotDiagnostics, plotForest } from 'tfjs-glm/plot';

  export async function slope(text: string): Promise<number> {
    const model: Model = await glm('y ~ x', readCsv(text), { family: poisson() });
    document.body.append(plotDiagnostics(model));
    // @ts-expect-error Model is only a type.
    console.log(model instanceof Model);
    // @ts-expect-error There is no such engine.
    await glmBatch('y ~ x', readCsv(text), { engine: 'abacus' });
    // @ts-expect-error Coefficients are not text.
    model.coefficients[0].toUpperCase();
    // @ts-expect-error A delimiter is text.
    readCsv(text, { delimiter: 9 });
    // @ts-expect-error A forest plot is of a batch.
    plotForest(model, { term: 'x' });
    return model.tidy()[1].estimate;
  }`;

const LOADERS = {
  module: (names, source) => `import ${names} from '${source}';`,
  commonjs: (names, source) => `const ${names.replace('* as ', '')} = require('${source}');`,
};

/** The tests that hold for the project in `folder`, however the package was installed there. */
export function testConsumer(folder) {
  /** The value of a promise, in a script of that type that has loaded two of the entries and `more`. */
  function evaluate(type, promise, ...more) {
    const modules = [['{ glm }', 'tfjs-glm'], ['{ readCsv }', 'tfjs-glm/csv'], ...more];
    const imports = modules.map((module) => LOADERS[type](...module)).join('');
    const script = `${imports} ${promise}.then((value) => console.log(JSON.stringify(value)));`;
    return JSON.parse(run(folder, process.execPath, `--input-type=${type}`, '-e', script));
  }

  describe('alone', () => {
    test('brings tfjs-core, and no optional peer', () => {
      const peers = [
        '@tensorflow/tfjs-core',
        '@tensorflow/tfjs-node',
        '@observablehq/plot',
        '@tensorflow/tfjs-backend-webgpu',
        'webgpu',
      ];
      expect(peers.filter((name) => existsSync(join(folder, 'node_modules', name)))).toEqual([peers[0]]);
    });

    test.each(Object.keys(LOADERS))('useWebGpu names the package that it lacks, as %s', (type) => {
      const failure = 'useWebGpu().catch(({ code, message }) => [code, message])';
      const expected = ['no-backend', expect.stringMatching(/npm install @tensorflow\/tfjs-backend-webgpu$/)];
      expect(evaluate(type, failure, ['{ useWebGpu }', 'tfjs-glm/webgpu'])).toEqual(expected);
    });

    test.each(Object.keys(LOADERS))('fits a model on the native kernel as %s', (type) => {
      expectFit(evaluate(type, `${modelOn('auto')}.then(${REPORT})`), 'simd', 'native');
    });

    test('has no install script', () => {
      const { scripts } = JSON.parse(readFileSync(join(folder, 'node_modules/tfjs-glm/package.json'), 'utf8'));
      expect(Object.keys(scripts).filter((name) => /^(pre|post)?install$/.test(name))).toEqual([]);
    });

    // Declarations are checked too, as there is no skipLibCheck.
    test.each([
      ['node16', 'node16', ['typed.mts', 'typed.cts']],
      ['bundler', 'esnext', ['typed.ts']],
    ])('has types under %s resolution', (moduleResolution, module, files) => {
      // tfjs's own declarations need the global type Long.
      const compilerOptions = {
        module,
        moduleResolution,
        target: 'es2022',
        strict: true,
        noEmit: true,
        types: ['long'],
      };
      for (const file of files) writeFileSync(join(folder, file), TYPED);
      writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
      expect(run(folder, tool('tsc'))).toBe('');
    });
  });

  describe('with a backend and Observable Plot', () => {
    beforeAll(() => install(folder, '@tensorflow/tfjs-backend-cpu@4', '@observablehq/plot@0.6'), 300_000);

    test.each(Object.keys(LOADERS))('fits on tensors as %s', (type) => {
      const backend = ['* as cpu', '@tensorflow/tfjs-backend-cpu'];
      expectFit(evaluate(type, `${modelOn('tensor')}.then(${REPORT})`, backend), 'tensor');
    });

    test.each(Object.keys(LOADERS))('plots as %s', (type) => {
      const drawn = `${modelOn('auto')}.then((model) => plotDiagnostics(model).outerHTML)`;
      expect(evaluate(type, drawn, ['{ plotDiagnostics }', 'tfjs-glm/plot'])).toMatch(/^<svg[^]*<circle/);
    });
  });
}
