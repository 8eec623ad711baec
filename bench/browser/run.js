// Drives the page headless or, with --serve, serves it to your own browser. --models sets the size of the batch,
// and --fused leaves out the fits by plain ops.
import { createServer } from 'node:http';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { openPage } from '../../test/e2e/browser/chromium.js';

const ENTRY = 'bench/browser/page.js';
const { values } = parseArgs({
  options: { serve: { type: 'boolean' }, models: { type: 'string' }, fused: { type: 'boolean' } },
});
const models = Number(values.models ?? (values.serve ? 10_000 : 128));
if (!Number.isInteger(models) || models < 1) throw new Error('--models must be a positive integer.');

if (values.serve) {
  const { outputFiles } = await build({ entryPoints: [ENTRY], bundle: true, globalName: 'entry', write: false });
  const html = `<!doctype html><title>tfjs-glm</title><body><script src="/page.js"></script><script>entry.run(${models}, ${!values.fused})</script>`;
  const server = createServer((request, response) => {
    const isScript = request.url === '/page.js';
    response.setHeader('Content-Type', `${isScript ? 'text/javascript' : 'text/html'}; charset=utf-8`);
    response.end(isScript ? outputFiles[0].text : html);
  });
  server.listen(0, '127.0.0.1', () => console.log(`Open http://127.0.0.1:${server.address().port}/`));
} else {
  const tab = await openPage(ENTRY);
  console.log(await tab.call('run', models, !values.fused).finally(() => tab.close()));
}
