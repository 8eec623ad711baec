import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import { quantile } from '../math/vectors';
import { inspectArray, type ArrayInput } from '../input/arrays';

/**
 * [n]: the depth of each sample in `counts` [B, n], as the median over the genes of its count over the gene's geometric
 * mean. Its logarithm is an offset. Genes with a zero are left out, unless every gene has one: then the counts above 0 serve.
 *
 * @example
 * const offset = sizeFactors(counts).map(Math.log);
 * const genes = await fitBatch({ x, y: counts, offset }, { family: negativeBinomial({ theta: 'common' }) });
 */
export function sizeFactors(counts: ArrayInput): Float64Array {
  const source = inspectArray('sizeFactors: counts', counts);
  const [genes, samples] = source.shape;
  if (source.shape.length !== 2 || genes * samples === 0) {
    const wanted = 'a row for each gene and a column for each sample';
    throw new GlmError('shape-mismatch', `sizeFactors: counts must have ${wanted}; got ${showShape(source.shape)}.`);
  }
  const values = source.read();
  // By gene: the mean logarithm, to which a 0 adds nothing, and whether every count is there and above 0.
  const [meanLogs, isPositive] = [new Float64Array(genes), new Uint8Array(genes)];
  for (let gene = 0, at = 0; gene < genes; gene++) {
    let [sum, known, positive] = [0, 0, 0];
    for (let sample = 0; sample < samples; sample++, at++) {
      if (values[at] < 0 || values[at] === Infinity) {
        const fault = `counts[${gene}][${sample}] is ${values[at]}. A count must be finite, and 0 or more.`;
        throw new GlmError('invalid-data', `sizeFactors: ${fault}`);
      }
      if (!Number.isNaN(values[at])) known++;
      if (!(values[at] > 0)) continue;
      sum += Math.log(values[at]);
      positive++;
    }
    meanLogs[gene] = sum / known;
    isPositive[gene] = Number(positive === samples);
  }

  const isSparse = !isPositive.includes(1);
  const ratios = new Float64Array(genes);
  const logFactors = new Float64Array(samples).map((_, sample) => {
    let count = 0;
    for (let gene = 0, at = sample; gene < genes; gene++, at += samples)
      if (isSparse ? values[at] > 0 : isPositive[gene]) ratios[count++] = Math.log(values[at]) - meanLogs[gene];
    if (count > 0) return quantile(ratios.subarray(0, count).sort(), 0.5);
    throw new GlmError('invalid-data', `sizeFactors: sample ${sample}, counting from 0, has no count above 0. Leave it out.`);
  });
  // Zeros pull the genes' means down, so the factors are given a geometric mean of 1.
  const centre = isSparse ? logFactors.reduce((sum, value) => sum + value) / samples : 0;
  return logFactors.map((value) => Math.exp(value - centre));
}
