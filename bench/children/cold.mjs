// Arguments: folder family field… Prints the milliseconds of the import, the first call and the second.
// Plain JavaScript, since a TypeScript loader would slow the import.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const [folder, family, ...fields] = process.argv.slice(2);
const data = {};
for (const field of fields) {
  const bytes = readFileSync(join(folder, `${field}.f64`));
  const shape = readFileSync(join(folder, `${field}.shape`), 'utf8')
    .split(' ')
    .map(Number);
  data[field] = { data: new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8), shape };
}

const marks = [performance.now()];
const { fitBatch } = await import('tfjs-glm');
marks.push(performance.now());
for (let call = 0; call < 2; call++) {
  const { standardErrors } = await fitBatch(data, { family });
  marks.push(performance.now());
  if (!standardErrors.every(Number.isFinite)) throw new Error('A model has no standard errors.');
}
console.log(JSON.stringify(marks.slice(1).map((mark, i) => mark - marks[i])));
