// Bundles the playground and serves it to this computer alone. Usage: npm run playground [-- --port N]
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';

const HOST = '127.0.0.1';
const USUAL_PORT = 8470;
const folder = fileURLToPath(new URL('.', import.meta.url));

const VEGA_FILES = ['gapminder.json', 'flights-3m.parquet', 'birdstrikes.csv', 'penguins.json'];
const DATA = ['../warpbreaks.csv', ...VEGA_FILES.map((name) => `../../node_modules/vega-datasets/data/${name}`)];

const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** The page can reach no other site, so a user's file stays where it is. Observable Plot writes inline styles. */
const POLICY = [
  "default-src 'self'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "style-src 'self' 'unsafe-inline'",
  'worker-src blob:',
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** All that is served, by path. No request ever names a file on disk. */
async function gatherFiles() {
  const { outputFiles } = await build({
    entryPoints: [join(folder, 'main.ts'), join(folder, 'style.css')],
    outdir: folder,
    bundle: true,
    splitting: true,
    format: 'esm',
    target: 'es2022',
    write: false,
  });
  const read = (path) => readFileSync(join(folder, path));
  return new Map([
    ...['index.html', 'icon.svg'].map((name) => [`/${name}`, read(name)]),
    ...outputFiles.map(({ path, contents }) => [`/${basename(path)}`, contents]),
    ...DATA.map((path) => [`/data/${basename(path)}`, read(path)]),
  ]);
}

function respond(files, request, response) {
  const refuse = (status, text) => response.writeHead(status, { 'Content-Type': 'text/plain' }).end(`${text}\n`);
  // Any site can point a name of its own at 127.0.0.1.
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(request.headers.host)) return refuse(403, 'Unknown host.');
  if (!['GET', 'HEAD'].includes(request.method)) return refuse(405, 'Nothing is uploaded here.');
  const path = request.url.split('?')[0].replace(/^\/$/, '/index.html');
  if (!files.has(path)) return refuse(404, 'Not found.');
  response.writeHead(200, {
    'Content-Type': TYPES[extname(path)] ?? 'application/octet-stream',
    'Content-Security-Policy': POLICY,
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-cache',
  });
  response.end(files.get(path));
}

async function main() {
  const { port } = parseArgs({ options: { port: { type: 'string' } } }).values;
  if (port !== undefined && !(/^\d+$/.test(port) && port <= 65535)) {
    throw new Error(`--port must be a number from 0 to 65535, got "${port}".`);
  }
  const files = await gatherFiles();
  const server = createServer((request, response) => respond(files, request, response));
  const listen = (number) => once(server.listen(number, HOST), 'listening');
  await listen(Number(port ?? USUAL_PORT)).catch((error) => {
    if (error.code !== 'EADDRINUSE') throw error;
    if (port !== undefined) throw new Error(`Port ${port} is in use. Choose another, or leave out --port.`);
    return listen(0);
  });
  console.log(`The playground is at http://${HOST}:${server.address().port}/\nPress Ctrl+C to stop it.`);
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
