// Which yeast genes change when SNF2 is deleted? One negative binomial model each, on three samples against three.
import { glmBatch, moderatedTest, negativeBinomial, sizeFactors } from 'tfjs-glm';
import { readYeast } from './read-yeast';

const RATE = 0.05;

const { genes, samples, counts } = readYeast();
const deleted = samples.map((name) => Number(name.startsWith('Snf2')));

// The offset allows for each sample's sequencing depth.
const depth = sizeFactors(counts);
console.log(`Size factors: ${Array.from(depth, (factor) => factor.toFixed(6)).join(', ')}\n`);

// Six counts say little of a gene's θ, so all genes share one.
const family = negativeBinomial({ theta: 'common' });
const batch = await glmBatch('~ deleted + offset(log(depth))', { deleted, depth }, { family, responses: counts });
console.log(batch);

// Each gene still has a dispersion of its own, which the test shrinks towards those of genes with like counts.
const { estimates = [], pValues, adjustedPValues, dfPrior } = await moderatedTest(batch, 'deleted');
const found = [...genes.keys()].filter((gene) => adjustedPValues[gene] <= RATE).sort((a, b) => pValues[a] - pValues[b]);
console.log(`\nThe other genes are worth ${dfPrior.toFixed(1)} degrees of freedom to each.`);
console.log(`Discoveries at a false discovery rate of ${RATE}: ${found.length}\n`);
for (const gene of found.slice(0, 5)) {
  const ratio = Math.exp(estimates[gene]).toPrecision(3);
  console.log(`${genes[gene]}: ratio ${ratio}, adjusted p ${adjustedPValues[gene].toExponential(1)}`);
}
