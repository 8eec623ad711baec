// Seeded batches of models that are ordinary but for one or two twists.
import * as glm from '../../src/index';
import { filled, uniforms } from './simulate.js';

const normal = (uniform) => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const exponential = (uniform) => -Math.log(uniform());

function count(mean, uniform) {
  if (mean > 50) return Math.round(mean + Math.sqrt(mean) * normal(uniform));
  let events = 0;
  for (let time = exponential(uniform); time < mean; time += exponential(uniform)) events++;
  return events;
}

/** Each draws a response whose mean rises with a signal `s`, which is mostly within ±0.5. */
const DRAW = {
  real: (s, uniform) => 4 * Math.exp(s) + 0.5 * normal(uniform),
  binary: (s, uniform) => +(uniform() < 1 / (1 + Math.exp(0.6 - s))),
  count: (s, uniform) => count(6 * Math.exp(s), uniform),
  spreadCount: (s, uniform) => count(3 * Math.exp(s) * (exponential(uniform) + exponential(uniform)), uniform),
  positive: (s, uniform) => 2 * Math.exp(s + 0.3 * normal(uniform)),
  claims: (s, uniform) => count(2 * Math.exp(s), uniform) * Math.exp(0.3 * normal(uniform)),
};

const gumbel = glm.defineLink({
  name: 'gumbel',
  link: (t, mu) => t.neg(t.log(t.neg(t.log(mu)))),
  inverse: (t, eta) => t.exp(t.neg(t.exp(t.neg(eta)))),
});

const cubicVariance = glm.defineFamily({
  name: 'cubicVariance',
  link: 'log',
  range: [0, Infinity],
  dispersion: 'estimated',
  variance: (t, mu) => t.mul(mu, t.square(mu)),
  deviance: (t, y, mu) => t.div(t.square(t.sub(y, mu)), t.mul(y, t.square(mu))),
});

const withLinks = (name, draw, links, parameters) =>
  links.map((link) => ({
    name: [name, link.name ?? link, ...Object.entries(parameters ?? {}).flat()].join(' '),
    draw,
    options: { family: glm[name]({ link, ...parameters }) },
  }));

const ridge = { lambda: 0.05, alpha: 0 };
const prior = { mean: 0, covariance: 4 };

/** Every family with its usual links, and every objective of the routine tier: a `name`, a `draw` and the `options`. */
export const KINDS = [
  ...withLinks('gaussian', DRAW.real, ['identity', 'log', 'inverse']),
  ...withLinks('binomial', DRAW.binary, ['logit', 'probit', 'cloglog', 'loglog', 'cauchit', 'log', gumbel]),
  ...withLinks('poisson', DRAW.count, ['log', 'sqrt', 'identity']),
  ...withLinks('gamma', DRAW.positive, ['inverse', 'log', 'identity']),
  ...withLinks('inverseGaussian', DRAW.positive, [glm.powerLink(-2), 'inverse', 'log', 'identity']),
  ...withLinks('negativeBinomial', DRAW.spreadCount, ['log', 'sqrt'], { theta: 2 }),
  ...withLinks('negativeBinomial', DRAW.spreadCount, ['log']),
  ...withLinks('tweedie', DRAW.claims, ['log'], { power: 1.5 }),
  ...withLinks('quasiBinomial', DRAW.binary, ['logit']),
  ...withLinks('quasiPoisson', DRAW.spreadCount, ['log']),
  { name: 'θ of Poisson counts', draw: DRAW.count, options: { family: glm.negativeBinomial() } },
  { name: "a user's family", draw: DRAW.positive, options: { family: cubicVariance } },
  {
    name: 'probit by Newton',
    draw: DRAW.binary,
    options: { family: glm.binomial({ link: 'probit' }), method: 'newton' },
  },
  { name: 'Firth binomial', draw: DRAW.binary, options: { family: 'binomial', firth: true } },
  { name: 'Firth poisson', draw: DRAW.count, options: { family: 'poisson', firth: true } },
  { name: 'Firth as a fallback', draw: DRAW.binary, options: { family: 'binomial', firth: 'fallback' } },
  { name: 'ridge gaussian', draw: DRAW.real, options: { penalty: ridge } },
  { name: 'ridge binomial', draw: DRAW.binary, options: { family: 'binomial', penalty: ridge } },
  { name: 'ridge gamma log', draw: DRAW.positive, options: { family: glm.gamma({ link: 'log' }), penalty: ridge } },
  { name: 'prior gaussian', draw: DRAW.real, options: { prior } },
  { name: 'prior binomial', draw: DRAW.binary, options: { family: 'binomial', prior } },
  { name: 'prior gamma log', draw: DRAW.positive, options: { family: glm.gamma({ link: 'log' }), prior } },
  { name: 'common θ', draw: DRAW.spreadCount, options: { family: glm.negativeBinomial({ theta: 'common' }) } },
];

/** Each changes row `i` of a design, whose columns are the intercept and three others. */
const DESIGN_TWISTS = {
  constant: (x) => (x[2] = 7),
  zeros: (x) => (x[1] = 0),
  collinear: (x) => (x[2] = x[1] + 2 * x[0]),
  nearlyCollinear: (x, i) => (x[2] = x[1] + 1e-3 * Math.sin(i * i)),
  allButCollinear: (x, i) => (x[2] = x[1] + 1e-6 * Math.sin(i * i)),
  interceptLast: (x) => x.reverse(),
  interceptOfThree: (x) => (x[0] = -3),
  noIntercept: (x, i) => (x[0] = 1.5 + Math.sin(i)),
  timestamps: (x) => (x[1] = 1.7e12 + 1e6 * x[1]),
  extremeScales: (x) => ([x[1], x[2]] = [x[1] * 1e-80, x[2] * 1e80]),
  rareLevel: (x, i) => (x[2] = +(i % 29 === 3)),
  outlier: (x, i) => i === 2 && (x[1] *= 300),
  missingX: (x, i) => i % 7 === 1 && (x[2] = NaN),
};

/** Each changes a row's `y`, `weight` or `offset`, given its signal. */
const ROW_TWISTS = {
  strongSignal: (row, { redraw, signal }) => (row.y = redraw(6 * signal)),
  smallMeans: (row, { redraw, signal }) => (row.y = redraw(signal - 2.5)),
  largeMeans: (row, { redraw, signal }) => (row.y = redraw(signal + 8)),
  separated: (row, { signal }) => (row.y = signal > 0 ? row.y || 1 : 0),
  constantY: (row) => (row.y = 1),
  invalidY: (row, { i }) => i === 4 && (row.y = -1),
  missingY: (row, { i }) => i % 5 === 2 && (row.y = NaN),
  weights: (row, { uniform }) => (row.weight = Math.exp(normal(uniform))),
  zeroWeights: (row, { uniform }) => (row.weight = count(1, uniform)),
  largeWeights: (row) => (row.weight = 1e6),
  smallWeights: (row) => (row.weight = 1e-6),
  offset: (row, { uniform }) => (row.offset = 0.05 * uniform()),
  largeOffset: (row, { uniform }) => (row.offset = 3 + uniform()),
  tiny: (row, { i }) => i > 5 && (row.weight = 0),
  small: (row, { i }) => i > 15 && (row.weight = 0),
  saturated: (row, { i }) => i > 3 && (row.weight = 0),
};

const COLUMNS = 4;

/** The layouts that {@link drawBatch} makes. */
export const LAYOUTS = ['stacked', 'grouped', 'shared', 'scan'];

/** A batch of one of the KINDS as `data`, and each model's `twists` by name. An ordinary batch has none. */
export function drawBatch({ draw }, { layout, seed, size, rows, isOrdinary = false }) {
  const uniform = uniforms(1 + ((seed * 1_000_003) % 2147483646));
  for (let i = 0; i < 3; i++) uniform();
  const pick = (twists, chance) =>
    isOrdinary || uniform() > chance ? [] : [Object.keys(twists)[Math.floor(uniform() * Object.keys(twists).length)]];

  function drawDesign() {
    const x = Array.from({ length: rows }, () => [1, 2 * uniform() - 1, +(uniform() < 0.5), normal(uniform)]);
    const signals = x.map((row) => 0.3 * row[1] + 0.2 * row[2] - 0.1);
    const twists = [...pick(DESIGN_TWISTS, 0.6), ...pick(DESIGN_TWISTS, 0.1)];
    for (const name of twists) x.forEach(DESIGN_TWISTS[name]);
    return { x, signals, twists };
  }

  function drawModel({ x, signals, twists: ofDesign }) {
    const twists = [...pick(ROW_TWISTS, 0.7), ...pick(ROW_TWISTS, 0.3)];
    const redraw = (signal) => draw(signal, uniform);
    const fields = signals.map((signal, i) => {
      const row = { y: redraw(signal), weight: 1, offset: 0 };
      for (const name of twists) ROW_TWISTS[name](row, { i, signal, redraw, uniform });
      return row;
    });
    return { x, fields, twists: [...ofDesign, ...twists] };
  }

  const common = drawModel(drawDesign());
  const design = drawDesign();
  const models = Array.from({ length: size }, () =>
    layout === 'scan' ? common : drawModel(layout === 'shared' ? design : drawDesign()),
  );
  const twists = models.map((model) => model.twists.join(', '));
  const shape = { grouped: [size * rows], scan: [rows] }[layout] ?? [size, rows];
  // The groups' rows are interleaved.
  const place = (at) =>
    layout === 'grouped' ? [at % size, Math.floor(at / size)] : [Math.floor(at / rows), at % rows];
  const field = (name) => filled(shape, (at) => models[place(at)[0]].fields[place(at)[1]][name]);
  const x = filled([...(layout === 'shared' ? [rows] : shape), COLUMNS], (at) => {
    const [model, row] = place(Math.floor(at / COLUMNS));
    return models[model].x[row][at % COLUMNS];
  });
  const data = { x, y: field('y') };
  if (models.some(({ fields }) => fields.some((row) => row.weight !== 1))) data.weights = field('weight');
  if (models.some(({ fields }) => fields.some((row) => row.offset !== 0))) data.offset = field('offset');
  if (layout === 'grouped') data.groups = Int32Array.from(data.y.data, (_, at) => at % size);
  if (layout === 'scan') {
    const columns = models.map(() => drawDesign());
    data.scan = filled([size, rows], (at) => columns[Math.floor(at / rows)].x[at % rows][2]);
    columns.forEach((column, model) => (twists[model] += `; scan: ${column.twists}`));
  }
  return { data, twists };
}
