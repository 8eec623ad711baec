// Which of 2,000 genes respond to a treatment? One negative binomial model each, at a false discovery rate of 5%.
// The counts are simulated, so the truth is known: every tenth gene responds.
import { glmBatch, negativeBinomial } from 'tfjs-glm';

const [GENES, SAMPLES, RATE] = [2000, 80, 0.05];

let state = 2024;
const uniform = (): number => (state = (state * 48271) % 2147483647) / 2147483647;

/** A negative binomial count, by inverting its distribution function. */
function drawCount(mean: number, theta: number): number {
  let [count, mass] = [0, (theta / (theta + mean)) ** theta];
  for (let rest = uniform() - mass; rest > 0; rest -= mass) {
    mass *= ((count + theta) / (count + 1)) * (mean / (theta + mean));
    count++;
  }
  return count;
}

const treated = Array.from({ length: SAMPLES }, (_, sample) => sample % 2);
const depth = treated.map(() => 0.5 + uniform());
const counts: Record<string, number[]> = {};
const responders = new Set<string>();
for (let gene = 0; gene < GENES; gene++) {
  const [level, theta, effect] = [Math.exp(2 + 3 * uniform()), 1 + 4 * uniform(), gene % 10 ? 0 : 3 * uniform() - 1.5];
  counts[`gene${gene}`] = treated.map((dose, i) => drawCount(depth[i] * level * Math.exp(effect * dose), theta));
  if (effect !== 0) responders.add(`gene${gene}`);
}

// Without a theta, the family estimates one for each gene. The offset allows for each sample's sequencing depth.
const genes = await glmBatch(
  '~ treated + offset(log(depth))',
  { treated, depth, ...counts },
  { family: negativeBinomial(), responses: Object.keys(counts) },
);
console.log(genes);

// The rate is an average over experiments, and Wald tests that take θ as known run a little over it in small samples.
const tests = genes.tidy({ adjust: 'BH', exponentiate: true }).filter(({ term }) => term === 'treated');
const unadjusted = tests.filter(({ pValue }) => pValue <= RATE);
const discoveries = tests.filter(({ adjustedPValue = NaN }) => adjustedPValue <= RATE);

const tally = (rows: typeof tests): string =>
  `${rows.length} genes, of which ${rows.filter(({ key }) => !responders.has(String(key))).length} are false`;
console.log(`\nUnadjusted:         ${tally(unadjusted)}\nBenjamini–Hochberg: ${tally(discoveries)}\n`);

for (const { key, estimate, theta, adjustedPValue } of discoveries.sort((a, b) => a.pValue - b.pValue).slice(0, 5)) {
  console.log(
    `${key}: ratio ${estimate.toFixed(3)}, θ ${theta?.toFixed(2)}, adjusted p ${adjustedPValue?.toExponential(1)}`,
  );
}
