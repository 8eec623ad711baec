// Arguments: the URL of a build of the library, its options as JSON, and the share of the flights to use.
// Makes the call of examples/flights.ts, and prints its milliseconds and its answers.
import { readFlights } from '../../examples/read-flights';

const [url, options, share] = process.argv.slice(2);
const { binomial, glmBatch }: typeof import('tfjs-glm') = await import(url);

const flights = await readFlights();
const rows = Math.min(flights.delay.length, Math.ceil(flights.delay.length * Number(share)));
const [departure, delay] = [flights.departure, flights.delay].map((column) => column.subarray(0, rows));
const { origin, destination } = flights;
origin.length = destination.length = rows;
const hour = departure.map((time) => new Date(time).getUTCHours());
const weekend = departure.map((time) => Number(new Date(time).getUTCDay() % 6 === 0));

const started = performance.now();
const routes = await glmBatch(
  'I(delay > 15) ~ hour + weekend',
  { delay, hour, weekend, origin, destination },
  { family: binomial(), by: ['origin', 'destination'], ...JSON.parse(options) },
);
const milliseconds = performance.now() - started;

// Coefficients that diverge or are collinear have no standard error to compare them in.
const estimated = (values: Float64Array): number[] =>
  [...values].filter((_, at) => routes.standardErrors[at] < Infinity);
const [coefficients, standardErrors] = [routes.coefficients, routes.standardErrors].map(estimated);
console.log(JSON.stringify({ milliseconds, rows, status: routes.status, coefficients, standardErrors }));
