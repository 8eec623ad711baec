import { GlmError } from '../util/errors';
import { showShape } from '../util/text';
import { median, type Numbers } from '../math/vectors';
import { inspectArray, type ArrayInput } from '../input/arrays';

/** [B, n]: the log of each count above 0 less its gene's mean log, to which a 0 adds nothing. And which genes have only such counts. */
function logRatiosOf(
  counts: Numbers,
  genes: number,
  samples: number,
): { logRatios: Float64Array; isPositive: Uint8Array } {
  const [logRatios, isPositive] = [new Float64Array(counts.length), new Uint8Array(genes)];
  for (let gene = 0, first = 0; gene < genes; gene++, first += samples) {
    let sum = 0;
    let known = 0;
    let positive = 0;
    for (let at = first; at < first + samples; at++) {
      if (counts[at] < 0 || counts[at] === Infinity) {
        const fault = `counts[${gene}][${at - first}] is ${counts[at]}. A count must be finite, and 0 or more.`;
        throw new GlmError('invalid-data', `sizeFactors: ${fault}`);
      }
      if (counts[at] >= 0) known++;
      if (counts[at] > 0) positive++;
      logRatios[at] = counts[at] > 0 ? Math.log(counts[at]) : NaN;
      sum += logRatios[at] || 0;
    }
    for (let at = first; at < first + samples; at++) logRatios[at] -= sum / known;
    isPositive[gene] = Number(positive === samples);
  }
  return { logRatios, isPositive };
}

/** A sample's ratios that are known, among the genes that are `chosen` if any are. They go in `room` [B]. */
function pickColumn(
  logRatios: Float64Array,
  sample: number,
  chosen: Uint8Array | undefined,
  room: Float64Array,
): Float64Array {
  let count = 0;
  for (let gene = 0, samples = logRatios.length / room.length; gene < room.length; gene++) {
    const ratio = logRatios[gene * samples + sample];
    if (chosen ? chosen[gene] : !Number.isNaN(ratio)) room[count++] = ratio;
  }
  return room.subarray(0, count);
}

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
  const { logRatios, isPositive } = logRatiosOf(values, genes, samples);
  const isSparse = !isPositive.includes(1);
  const room = new Float64Array(genes);
  const logFactors = new Float64Array(samples).map((_, sample) => {
    const ratios = pickColumn(logRatios, sample, isSparse ? undefined : isPositive, room);
    if (ratios.length > 0) return median(ratios);
    throw new GlmError(
      'invalid-data',
      `sizeFactors: sample ${sample}, counting from 0, has no count above 0. Leave it out.`,
    );
  });
  // Zeros pull the genes' means down, so the factors are given a geometric mean of 1.
  const centre = isSparse ? logFactors.reduce((sum, value) => sum + value) / samples : 0;
  return logFactors.map((value) => Math.exp(value - centre));
}
