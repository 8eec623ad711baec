// Seeded data of any size, in each layout that the benchmarks fit.
import { seededRandom, type Random } from './random';
import type { Block, Problem } from './types';

const block = (...shape: number[]): Block => ({ data: new Float64Array(shape.reduce((a, b) => a * b)), shape });

/** An intercept, a 0/1 column such as sex or treatment, and normal columns that share a factor (correlation 0.2). */
function design({ normal, bernoulli }: Random, ...shape: number[]): Block {
  const x = block(...shape);
  const columns = shape[shape.length - 1];
  for (let start = 0; start < x.data.length; start += columns) {
    const factor = normal();
    x.data.set([1, bernoulli(0.5)], start);
    for (let j = 2; j < columns; j++) x.data[start + j] = (factor + 2 * normal()) / Math.sqrt(5);
  }
  return x;
}

function predictor(x: Block, row: number, beta: number[]): number {
  let eta = 0;
  for (let j = 0; j < beta.length; j++) eta += x.data[row * beta.length + j] * beta[j];
  return eta;
}

const logistic = (eta: number): number => 1 / (1 + Math.exp(-eta));

/** η has a spread of about 1 whatever p is. */
const logisticCoefficients = (random: Random, columns: number): number[] =>
  Array.from({ length: columns }, () => random.normal() / Math.sqrt(columns));

/** x of [n, p] or [B, n, p], and 0/1 responses. */
function logisticData(random: Random, ...shape: number[]): { x: Block; y: Block } {
  const [rows, columns] = shape.slice(-2);
  const [x, y] = [design(random, ...shape), block(...shape.slice(0, -1))];
  for (let first = 0; first < y.data.length; first += rows) {
    const beta = logisticCoefficients(random, columns);
    for (let row = first; row < first + rows; row++) {
      y.data[row] = random.bernoulli(logistic(predictor(x, row, beta)));
    }
  }
  return { x, y };
}

/** Logistic models, each with its own design. */
export function stacked(models: number, rows: number, columns: number): Problem {
  return { family: 'binomial', data: logisticData(seededRandom(1), models, rows, columns) };
}

/**
 * Counts on one design, like genes that passed a filter for expression: base means run from 2 to 300. With `drawTheta`
 * they are negative binomial, each response with its own θ.
 */
function countData(
  random: Random,
  models: number,
  rows: number,
  columns: number,
  drawTheta?: () => number,
): Problem['data'] {
  const [x, y] = [design(random, rows, columns), block(models, rows)];
  for (let model = 0; model < models; model++) {
    const beta = Array.from({ length: columns }, () => 0.25 * random.normal());
    beta[0] = Math.log(2) + Math.log(150) * random.uniform() ** 2;
    const theta = drawTheta?.();
    for (let row = 0; row < rows; row++) {
      const excess = theta === undefined ? 1 : random.gamma(theta);
      y.data[model * rows + row] = random.poisson(excess * Math.exp(predictor(x, row, beta)));
    }
  }
  return { x, y };
}

/** Poisson responses on one design. */
export function responses(models: number, rows: number, columns: number): Problem {
  return { family: 'poisson', data: countData(seededRandom(2), models, rows, columns) };
}

/** As {@link responses}, but negative binomial, with θ from 1 to 10. */
export function overdispersed(models: number, rows: number, columns: number): Problem {
  const random = seededRandom(6);
  const data = countData(random, models, rows, columns, () => 10 ** random.uniform());
  return { family: 'negativeBinomial', data };
}

/** Gamma responses of shape 4 on one design, with the log link. */
export function gammaResponses(models: number, rows: number, columns: number): Problem {
  const random = seededRandom(7);
  const [x, y] = [design(random, rows, columns), block(models, rows)];
  for (let model = 0; model < models; model++) {
    const beta = Array.from({ length: columns }, () => 0.25 * random.normal());
    for (let row = 0; row < rows; row++)
      y.data[model * rows + row] = random.gamma(4) * Math.exp(predictor(x, row, beta));
  }
  return { family: 'gamma', link: 'log', data: { x, y } };
}

/** Logistic models on groups whose sizes are log-uniform between two bounds, with the groups' rows shuffled together. */
export function ragged(models: number, fewestRows: number, mostRows: number, columns: number): Problem {
  const random = seededRandom(8);
  const sizes = Array.from({ length: models }, () =>
    Math.round(fewestRows * (mostRows / fewestRows) ** random.uniform()),
  );
  const keys = Float64Array.from(sizes.flatMap((size, model) => new Array<number>(size).fill(model)));
  for (let row = keys.length - 1; row > 0; row--) {
    const other = Math.floor((row + 1) * random.uniform());
    [keys[row], keys[other]] = [keys[other], keys[row]];
  }
  const betas = sizes.map(() => logisticCoefficients(random, columns));
  const [x, y] = [design(random, keys.length, columns), block(keys.length)];
  keys.forEach((model, row) => (y.data[row] = random.bernoulli(logistic(predictor(x, row, betas[model])))));
  return { family: 'binomial', data: { x, y, groups: { data: keys, shape: y.shape } } };
}

/** Bootstrap resamples of one logistic model, as the number of times that each row was drawn. */
export function resamples(models: number, rows: number, columns: number): Problem {
  const random = seededRandom(3);
  const data = { ...logisticData(random, rows, columns), weights: block(models, rows) };
  for (let first = 0; first < models * rows; first += rows) {
    for (let draw = 0; draw < rows; draw++) data.weights.data[first + Math.floor(rows * random.uniform())]++;
  }
  return { family: 'binomial', data };
}

/** A case-control study: genotypes of 0, 1 or 2 at allele frequencies from 5% to 50%, one in 100 of them associated. */
export function scan(models: number, rows: number, columns: number): Problem {
  const random = seededRandom(4);
  const data = { ...logisticData(random, rows, columns), scan: block(models, rows) };
  for (let model = 0; model < models; model++) {
    const inControls = 0.05 + 0.45 * random.uniform();
    const inCases = model % 100 === 0 ? 1.3 * inControls : inControls;
    for (let row = 0; row < rows; row++) {
      const frequency = data.y.data[row] ? inCases : inControls;
      data.scan.data[model * rows + row] = random.bernoulli(frequency) + random.bernoulli(frequency);
    }
  }
  return { family: 'binomial', data };
}

/** One long logistic model. */
export function single(rows: number, columns: number): Problem {
  return { family: 'binomial', data: logisticData(seededRandom(5), rows, columns) };
}

/** As {@link responses} on a 100 × 6 design, but 5,000 responses are repeated: drawing more takes longer than the fit. */
export function manyResponses(models: number): Problem {
  const { family, data } = responses(Math.min(models, 5000), 100, 6);
  const y = block(models, 100);
  for (let at = 0; at < y.data.length; at += data.y.data.length) {
    y.data.set(data.y.data.subarray(0, y.data.length - at), at);
  }
  return { family, data: { x: data.x, y } };
}
