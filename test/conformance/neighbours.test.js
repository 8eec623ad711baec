// Models advance together in tiles. No model's bits may depend on the others, or on its place among them.
import { fitBatch } from '../../src/index';
import { drawBatch, KINDS } from '../support/awkward-models.js';
import { describeEachKernel } from '../support/kernels.js';

const SIZE = 21;
const ROWS = 45;

/** One of each path through the kernel. */
const NAMES = [
  'gaussian identity',
  'binomial logit',
  'binomial cauchit',
  'poisson log',
  'gamma inverse',
  'negativeBinomial log',
  'Firth binomial',
  'ridge binomial',
];

/** The listed models of a batch, in that order. */
function pickModels(data, models) {
  const pick = ({ data, shape }) => {
    const length = data.length / SIZE;
    const picked = new Float64Array(models.length * length);
    models.forEach((model, i) => picked.set(data.subarray(model * length, (model + 1) * length), i * length));
    return { data: picked, shape: [models.length, ...shape.slice(1)] };
  };
  return Object.fromEntries(
    Object.entries(data).map(([name, field]) => [name, field.shape[0] === SIZE ? pick(field) : field]),
  );
}

const FIELDS = [
  'status',
  'coefficients',
  'standardErrors',
  'deviance',
  'nullDeviance',
  'logLikelihood',
  'theta',
  'iterations',
];
const bitsOf = (model) => FIELDS.map((field) => `${field}: ${model[field]}`).join('\n');

describeEachKernel((kernel) => {
  describe.each(['stacked', 'shared', 'scan'])('%s', (layout) => {
    test.each(NAMES)('%s: each model has the same bits alone, reversed and shifted', async (name) => {
      const kind = KINDS.find((kind) => kind.name === name);
      const all = [...Array(SIZE).keys()];
      for (const seed of [1, 2]) {
        const { data } = drawBatch(kind, { layout, seed: seed + 2 * NAMES.indexOf(name), size: SIZE, rows: ROWS });
        const fitOf = async (models) =>
          [...(await fitBatch(pickModels(data, models), { ...kind.options, kernel }))].map(bitsOf);
        const together = await fitOf(all);
        // A lone model would be another layout, with nothing to share.
        const alone = [0, 7, 13, 20].map((model) => [model, model]);
        for (const models of [all.toReversed(), all.slice(3), all.filter((model) => model % 3), ...alone])
          expect(await fitOf(models)).toEqual(models.map((model) => together[model]));
      }
    });
  });
});
