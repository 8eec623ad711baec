// Argument: the URL of a build of the library. Answers each message of library-process.ts with one of its own.
// Plain JavaScript, since a TypeScript loader would slow the import.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

function readField(folder, field) {
  const bytes = readFileSync(join(folder, `${field}.f64`));
  const shape = readFileSync(join(folder, `${field}.shape`), 'utf8')
    .split(' ')
    .map(Number);
  return { data: new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8), shape };
}

const importStarted = performance.now();
const library = await import(process.argv[2]);
const importTime = performance.now() - importStarted;
let data;

const handlers = {
  load({ folder, fields }) {
    data = Object.fromEntries(fields.map((field) => [field, readField(folder, field)]));
    return {};
  },
  async fit({ family, link, options }) {
    const started = performance.now();
    const batch = await library.fitBatch(data, { family: library[family]({ link }), ...options });
    const { coefficients, standardErrors } = batch;
    return { milliseconds: performance.now() - started, coefficients, standardErrors };
  },
};

process.on('message', async ({ kind, ...message }) => process.send(await handlers[kind](message)));
process.send({ milliseconds: importTime });
