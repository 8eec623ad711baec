// One logistic model for each air route: does a flight's chance of being over 15 minutes late depend on the hour?
import { binomial, glmBatch } from 'tfjs-glm';
import { chooseEngine, readFlags } from './choose-engine';
import { showPooling } from './pool-flights';
import { readFlightTable } from './read-flights';

const count = (value: number): string => value.toLocaleString('en-US');

function tally(labels: readonly string[]): string {
  const counts = [...new Set(labels)].map((label) => `${count(labels.filter((l) => l === label).length)} ${label}`);
  return counts.join(', ');
}

let quartersShown = 0;
function showProgress({ done, total }: { done: number; total: number }): void {
  const line = `Fitting: ${count(done)} of ${count(total)}`;
  const quarters = Math.floor((4 * done) / total);
  if (process.stderr.isTTY) process.stderr.write(`\r${line}${done === total ? '\n' : ''}`);
  else if (quarters > quartersShown) console.error(line);
  quartersShown = quarters;
}

const flags = readFlags();
const engine = await chooseEngine(flags);
const firth = flags.firth ? 'fallback' : false;

console.log('Reading flights (US Bureau of Transportation Statistics, 2001)…');
const flights = await readFlightTable();
const formula = 'I(delay > 15) ~ hour + weekend';
const options = { family: binomial(), by: ['origin', 'destination'], engine };
console.log(`Model:  ${formula}, a logistic regression for each route`);

const started = performance.now();
const routes = await glmBatch(formula, flights, { ...options, firth, onProgress: showProgress });
const seconds = ((performance.now() - started) / 1000).toFixed(2);

console.log(`\nFitted ${count(routes.size)} routes, ${count(flights.delay.length)} flights, in ${seconds} s`);
console.log(`Status: ${tally(routes.status)}`);
if (routes.status.includes('separation'))
  console.log(
    "        Separation: the terms tell a route's late flights from the others exactly, so no finite estimate exists.",
  );
console.log(`Engine: ${tally(routes.engine)}`);
if (firth) {
  const refitted = routes.tidy().filter((row) => row.firth);
  const finite = refitted.filter((row) => Number.isFinite(row.estimate) && Number.isFinite(row.standardError));
  const largest = Math.max(...finite.map((row) => Math.abs(row.estimate))).toFixed(1);
  const collinear = [...routes].reduce((sum, route) => sum + (route.firth ? route.terms.length - route.rank : 0), 0);
  console.log(`Firth:  ${count(routes.firth.filter(Boolean).length)} routes that had separation`);
  console.log(`        ${finite.length} finite coefficients (the largest is ${largest}), ${collinear} collinear`);
}

console.log('\nWhere the hour matters most (largest |z|):');
const strongest = routes
  .tidy()
  .filter(({ term, status, statistic }) => term === 'hour' && status === 'converged' && Number.isFinite(statistic))
  .sort((a, b) => Math.abs(b.statistic) - Math.abs(a.statistic))
  .slice(0, 10)
  .map(({ origin, destination, key, estimate, statistic }) => [
    `${origin} to ${destination}`,
    { flights: routes.get(key).nobs, 'odds ratio per hour': +Math.exp(estimate).toFixed(3), z: +statistic.toFixed(1) },
  ]);
console.table(Object.fromEntries(strongest));

const example = routes.get(['LAX', 'SFO']);
console.log(`\nLAX to SFO, ${count(example.nobs)} flights:`);
console.log(`${''.padEnd(12)}${'estimate'.padStart(12)}${'std. error'.padStart(12)}`);
example.terms.forEach((term, j) => {
  const cells = [example.coefficients[j], example.standardErrors[j]].map((value) => value.toFixed(6).padStart(12));
  console.log(term.padEnd(12) + cells.join(''));
});

await showPooling(formula, flights, { ...options, engine: 'simd' });
