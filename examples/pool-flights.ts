// What pooling gains where each route has few flights: fit on one flight in thirty, and score on others.
import { glm, glmBatch, type GlmBatchOptions } from 'tfjs-glm';
import type { FlightTable } from './read-flights';

/** The flights whose row number, counted from 0, leaves this remainder. */
export function everyNth(table: FlightTable, step: number, remainder = 0): FlightTable {
  const take = ([name, column]: [string, unknown]): [string, unknown] => [
    name,
    (column as unknown[]).filter((_, row) => row % step === remainder),
  ];
  return Object.fromEntries(Object.entries(table).map(take)) as FlightTable;
}

/** The mean deviance of a flight. Where a route gives no prediction, `otherwise` serves. No chance counts as below 1e-9. */
function meanDeviance({ delay }: FlightTable, predictions: Float64Array, otherwise = NaN): number {
  const chanceOf = (row: number): number => (Number.isNaN(predictions[row]) ? otherwise : predictions[row]);
  const total = delay.reduce(
    (sum, minutes, row) => sum - 2 * Math.log(Math.max(minutes > 15 ? chanceOf(row) : 1 - chanceOf(row), 1e-9)),
    0,
  );
  return total / delay.length;
}

/** Prints the held-out deviance of four ways to predict. */
export async function showPooling(formula: string, flights: FlightTable, options: GlmBatchOptions): Promise<void> {
  const [training, held] = [everyNth(flights, 30), everyNth(flights, 10, 3)];
  const { family } = options;
  const constant = await glm(formula.replace(/~.*/, '~ 1'), training, { family });
  const separate = await glmBatch(formula, training, options);
  const pooled = await glmBatch(formula, training, { ...options, pool: true });

  // Separate fits know only the routes that they have seen.
  const routes = new Set(separate.keys.map(String));
  const isSeen = held.origin.map((origin, row) => routes.has(`${origin},${held.destination[row]}`));
  const [anyOrigin, anyDestination] = separate.keys[0] as string[];
  const origin = held.origin.map((name, row) => (isSeen[row] ? name : anyOrigin));
  const destination = held.destination.map((name, row) => (isSeen[row] ? name : anyDestination));
  const alone = separate.predict({ ...held, origin, destination }).map((chance, row) => (isSeen[row] ? chance : NaN));

  const scores = {
    'each route alone': meanDeviance(held, alone, constant.predict()[0]),
    'a constant': meanDeviance(held, constant.predict(held)),
    'one model for all routes': meanDeviance(held, (await glm(formula, training, { family })).predict(held)),
    'routes that share a prior (pool: true)': meanDeviance(held, pooled.predict(held)),
  };
  const [fitted, scored] = [training, held].map(({ delay }) => delay.length.toLocaleString('en-US'));
  console.log(
    `\nWith little data: fitted on ${fitted} flights, and scored on ${scored} others (deviance, lower is better):`,
  );
  for (const [name, score] of Object.entries(scores)) console.log(`${score.toFixed(3)}  ${name}`);
}
