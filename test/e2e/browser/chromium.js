import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';

/** Shaders run in software, so results count on any machine and timings do not. */
const SOFTWARE_GPU = [
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
  '--enable-unsafe-webgpu',
  '--use-webgpu-adapter=swiftshader',
];

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const onPath = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) => folders.map((f) => join(f, name)));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('Chromium was not found. Install it, or set CHROMIUM to its path.');
  return found;
}

/** WebGPU needs a secure context, which a page from 127.0.0.1 is. */
async function serve(script) {
  const server = createServer((request, response) => {
    const isScript = request.url === '/page.js';
    response.setHeader('Content-Type', `${isScript ? 'text/javascript' : 'text/html'}; charset=utf-8`);
    response.end(isScript ? script : '<!doctype html><title>tfjs-glm</title><script src="/page.js"></script>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/**
 * Bundles the module at `entry` and loads it in headless Chromium.
 * `call(name, ...args)` runs one of its exports in the page; `page` is Playwright's.
 */
export async function openPage(entry) {
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, globalName: 'entry', write: false });
  const browser = await chromium.launch({ executablePath: findChromium(), args: SOFTWARE_GPU });
  const server = await serve(outputFiles[0].text);
  const page = await browser.newPage();
  page.on('pageerror', (error) => console.error(error));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  return {
    page,
    call: (name, ...args) => page.evaluate(([name, args]) => globalThis.entry[name](...args), [name, args]),
    async close() {
      await browser.close();
      server.close();
    },
  };
}
