// Run under a cap on memory with a kernel and a number of fits, of models and of rows. Prints how the fits, all made at once, ended.
import { fitBatch } from 'tfjs-glm';
import { ACCURACY, assertBatch } from '../../support/compare.js';
import { twoGroups } from '../../support/two-groups.js';

const kernel = process.argv[2];
const [fits, models, rows] = process.argv.slice(3).map(Number);
const { data, expected } = twoGroups(models, rows);

async function fitAndCheck() {
  const progress = [];
  const onProgress = ({ done }) => progress.push(done);
  assertBatch(await fitBatch(data, { family: 'poisson', kernel, threads: 3, onProgress }), expected, ACCURACY.simd);
  return `fitted ${progress.at(-1)}`;
}

const describe = ({ name, code, message }) => `${name} ${code}: ${message}`;
console.log(JSON.stringify(await Promise.all(Array.from({ length: fits }, () => fitAndCheck().catch(describe)))));
