// Arguments: module backend scale repeats workload… Prints the cells of a row for each workload.
import { createRequire } from 'node:module';
import { setBackend } from '@tensorflow/tfjs-core';
import { fitBatch } from 'tfjs-glm';
import { checkAgreement, familyOf, inTurns, measureLibrary, medianRatio, medianTime } from '../measure';
import { count, inErrors, time, times } from '../report';
import { WORKLOADS } from '../workloads';

const [module, backend, scale, repeats, ...names] = process.argv.slice(2);
createRequire(import.meta.url)(module);
if (!(await setBackend(backend))) throw new Error(`The backend ${backend} did not start.`);

const rows = [];
for (const workload of WORKLOADS.filter(({ name }) => names.includes(name))) {
  const problem = workload.create(Number(scale));
  const warm = await fitBatch(problem.data, { family: familyOf(problem), engine: 'tensor' });
  const [tensor, simd] = await inTurns(Number(repeats), [
    () => measureLibrary(problem, { engine: 'tensor' }),
    () => measureLibrary(problem, { engine: 'simd' }),
  ]);
  const difference = checkAgreement(simd[0], tensor[0], { name: `tensor on ${backend}` });
  rows.push([
    workload.name,
    time(medianTime(tensor)),
    time(medianTime(simd)),
    times(medianRatio(tensor, simd)),
    `${count([...warm].filter(({ engine }) => engine === 'simd').length)} of ${count(warm.size)}`,
    inErrors(difference),
  ]);
}
console.log(JSON.stringify(rows));
