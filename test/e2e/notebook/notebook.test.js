// Executes examples/notebook.ipynb with Jupyter's nbconvert, on tslab and tfjs-node.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import r from '../../reference/examples.json';
import { ACCURACY } from '../../support/compare.js';

const notebook = JSON.parse(readFileSync('examples/notebook.ipynb', 'utf8'));

/** Run after the example's own cells. The last has a type error, and must be the only one that fails. */
const EXTRA_CELLS = ['console.log({ nested: model });', 'console.log(String(model));', 'model.deviance.length'];

const joined = (text = '') => [text].flat().join('');

let cells;
const cell = (code) => cells.find(({ source }) => source.includes(code));

function execute(input) {
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-jupyter-'));
  try {
    const output = join(folder, 'executed.ipynb');
    const flags = ['--stdin', '--execute', '--allow-errors', '--ExecutePreprocessor.timeout=300', '--to=notebook'];
    const env = { ...process.env, JUPYTER_CONFIG_DIR: folder, JUPYTER_DATA_DIR: folder, JUPYTER_RUNTIME_DIR: folder };
    const command = ['scripts/notebook.mjs', 'nbconvert', ...flags, `--output=${output}`];
    const { status, stderr } = spawnSync(process.execPath, command, { input, env, encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    return JSON.parse(readFileSync(output, 'utf8'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

beforeAll(() => {
  const extra = EXTRA_CELLS.map((source) => ({
    cell_type: 'code',
    execution_count: null,
    metadata: {},
    outputs: [],
    source,
  }));
  cells = execute(JSON.stringify({ ...notebook, cells: [...notebook.cells, ...extra] }))
    .cells.filter(({ cell_type }) => cell_type === 'code')
    .map(({ source, outputs }) => {
      const stream = (wanted) => outputs.map(({ name, text }) => (name === wanted ? joined(text) : '')).join('');
      const html = outputs.map(({ data }) => joined(data?.['text/html'])).join('');
      return { source: joined(source), html, stdout: stream('stdout'), stderr: stream('stderr') };
    });
}, 600_000);

test("every cell runs, with the package's types checked", () => {
  expect(cells.filter(({ stderr }) => stderr).map(({ source, stderr }) => [source, stderr])).toEqual([
    [EXTRA_CELLS.at(-1), expect.stringContaining("'length' does not exist on type 'number'")],
  ]);
});

test('it fits on tfjs-node, and leaves no tensors', () => {
  expect(cell('getBackend').stdout).toBe('Backend: tensorflow\n');
  expect(cell('await glmBatch').html).toMatch(/Engine: .*\d{3} tensor/);
  expect(cell('numTensors').stdout).toBe('Tensors: 0\n');
});

test.each([
  ['await glm(', r.notebook.all],
  ["get('ORD')", r.notebook.chicago],
])("the cell with %s shows R's numbers in a table", (code, { coefficients, standardErrors }) => {
  const { html, stdout } = cell(code);
  expect(stdout.trim()).toBe('');
  const rows = [...html.matchAll(/<\/th><td[^>]*>([^<]*)<\/td><td[^>]*>([^<]*)/g)];
  expect(rows).toHaveLength(coefficients.length);
  rows.forEach(([, estimate, error], j) => {
    // The table has five digits.
    const allowed = (value) => ACCURACY.tensor * standardErrors[j] + 5e-5 * Math.abs(value);
    expect(Math.abs(estimate - coefficients[j])).toBeLessThan(allowed(coefficients[j]));
    expect(Math.abs(error - standardErrors[j])).toBeLessThan(allowed(standardErrors[j]));
  });
});

test('the batch is cut short', () => {
  expect(cell('await glmBatch').html).toContain(`and ${r.notebook.airports - 10} more models`);
});

test.each(['plotEffect(', 'plotDiagnostics(', 'plotForest(', 'plotVolcano(', 'plotQQ('])(
  '%s…) shows as SVG',
  (code) => {
    expect(cell(code).html).toMatch(/^<svg .*aria-label="(dot|area)".*<\/svg>$/);
  },
);

test.each(EXTRA_CELLS.slice(0, 2))('%s stays text', (code) => {
  expect(cell(code)).toMatchObject({ html: '', stdout: expect.stringContaining('Std. Error') });
});
