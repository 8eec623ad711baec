// One logistic model for each air route: does a flight's chance of being over 15 minutes late depend on the hour?
import { binomial, fitBatch } from 'tfjs-glm';
import { chooseEngine } from './choose-engine';
import { readFlights } from './read-flights';

const LATE_MINUTES = 15;
const [SUNDAY, SATURDAY] = [0, 6];
const terms = ['(Intercept)', 'hour', 'weekend'];
const HOUR = terms.indexOf('hour');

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

const engine = await chooseEngine();

console.log('Reading flights (US Bureau of Transportation Statistics, 2001)…');
const { departure, delay, origin, destination } = await readFlights();
const rows = delay.length;
const x = { data: new Float64Array(rows * terms.length), shape: [rows, terms.length] };
departure.forEach((time, i) => {
  const date = new Date(time);
  const isWeekend = date.getUTCDay() === SATURDAY || date.getUTCDay() === SUNDAY;
  x.data.set([1, date.getUTCHours(), Number(isWeekend)], i * terms.length);
});
const y = delay.map((minutes) => (Number.isNaN(minutes) ? NaN : Number(minutes > LATE_MINUTES)));
const groups = origin.map((from, i) => `${from} to ${destination[i]}`);

const started = performance.now();
const routes = await fitBatch({ x, y, groups, terms }, { family: binomial(), engine, onProgress: showProgress });
const seconds = ((performance.now() - started) / 1000).toFixed(2);

console.log(`\nFitted ${count(routes.size)} routes, ${count(rows)} flights, in ${seconds} s`);
console.log(`Status: ${tally(routes.status)}`);
console.log(`Engine: ${tally(routes.engine)}`);

console.log('\nWhere the hour matters most (largest |z|):');
const strongest = [...routes]
  .map((model, i) => ({ route: String(routes.keys[i]), model, z: model.statistics[HOUR] }))
  .filter(({ model, z }) => model.status === 'converged' && Number.isFinite(z))
  .sort((a, b) => Math.abs(b.z) - Math.abs(a.z))
  .slice(0, 10)
  .map(({ route, model, z }) => {
    const oddsRatio = Math.exp(model.coefficients[HOUR]);
    return [route, { flights: model.nobs, 'odds ratio per hour': +oddsRatio.toFixed(3), z: +z.toFixed(1) }];
  });
console.table(Object.fromEntries(strongest));

const example = routes.get('LAX to SFO')!;
console.log(`\nLAX to SFO, ${count(example.nobs)} flights:`);
console.log(`${''.padEnd(12)}${'estimate'.padStart(12)}${'std. error'.padStart(12)}`);
terms.forEach((term, j) => {
  const cells = [example.coefficients[j], example.standardErrors[j]].map((value) => value.toFixed(6).padStart(12));
  console.log(term.padEnd(12) + cells.join(''));
});
