import { KERNELS, RELEASE, releaseLibrary } from '../libraries';
import { checkAgreement, inTurns, medianRatio, medianTime } from '../measure';
import { runChild } from '../processes';
import { count, inErrors, printHead, printRow, time, times } from '../report';
import { expectAtLeast } from '../targets';
import type { Library, Measurement, Settings } from '../types';

interface Routes extends Measurement {
  rows: number;
  status: string[];
}

function fitRoutes({ url, options }: Library, scale: number): Routes {
  const routes = runChild<Routes>('flights.ts', url, JSON.stringify(options), scale);
  const [coefficients, standardErrors] = [routes.coefficients, routes.standardErrors!].map((list) =>
    Float64Array.from(list),
  );
  return { ...routes, coefficients, standardErrors };
}

function compare(expected: Routes, found: Routes, library: Library): number {
  if (found.status.join() !== expected.status.join())
    throw new Error(`${library.name} gives some route another status.`);
  return checkAgreement(expected, found, library);
}

/** The fit of `npm start`, from the table, as the first call of a new process. */
export async function flights({ scale, repeats, releaseFolder }: Settings): Promise<void> {
  const libraries = [releaseLibrary(releaseFolder), ...KERNELS];
  const [before, ...kernels] = await inTurns(
    repeats,
    libraries.map((library) => () => fitRoutes(library, scale)),
  );
  const [expected] = before;
  const caption = `The fit of \`npm start\`, cold: ${count(expected.rows)} flights on ${count(expected.status.length)} routes.`;
  printHead(caption, 'kernel', 'time:', `${RELEASE}:`, `${RELEASE} / time:`, 'largest difference:');
  for (const [i, kernel] of KERNELS.entries()) {
    const difference = Math.max(...kernels[i].map((turn, k) => compare(before[k], turn, kernel)));
    const ratio = medianRatio(before, kernels[i]);
    if (i === 0) expectAtLeast(`npm start, ${RELEASE} / ${kernel.name}`, ratio, 2.5);
    printRow(kernel.name, time(medianTime(kernels[i])), time(medianTime(before)), times(ratio), inErrors(difference));
  }
}
