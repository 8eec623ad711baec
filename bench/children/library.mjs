// Arguments: the URL of a build of the library, and perhaps a backend. Answers each message of library-process.ts.
// Plain JavaScript, since a TypeScript loader would slow the import.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withOwnTime } from './own-time.mjs';

function readField(folder, field) {
  const bytes = readFileSync(join(folder, `${field}.f64`));
  const shape = readFileSync(join(folder, `${field}.shape`), 'utf8')
    .split(' ')
    .map(Number);
  return { data: new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8), shape };
}

const [url, backend] = process.argv.slice(2);
if (backend === 'webgpu') await (await import('tfjs-glm/webgpu')).useWebGpu();
else if (backend) await import(backend);

const importStarted = performance.now();
const library = await import(url);
const importTime = performance.now() - importStarted;
let data;

async function fit({ family, link, options }) {
  const started = performance.now();
  const batch = await library.fitBatch(data, { family: library[family]({ link }), ...options });
  const { coefficients, standardErrors } = batch;
  const milliseconds = performance.now() - started;
  return { milliseconds, coefficients, standardErrors, engines: options.engine && batch.engine };
}

const handlers = {
  load({ folder, fields }) {
    data = Object.fromEntries(fields.map((field) => [field, readField(folder, field)]));
    return {};
  },
  fit: (call) => (call.timesOwnCode ? withOwnTime(url, () => fit(call)) : fit(call)),
};

process.on('message', async ({ kind, ...message }) => process.send(await handlers[kind](message)));
process.send({ milliseconds: importTime });
