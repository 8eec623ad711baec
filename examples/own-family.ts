// A family of your own: the geometric, for the days until rain returns to Seattle and New York (NOAA, 2012 to 2015).
import { readFile } from 'node:fs/promises';
import { defineFamily, defineLink, glm } from 'tfjs-glm';
import { readCsv } from 'tfjs-glm/csv';

/** A wait of mean μ ends each day with the chance 1/μ. This link is the logit of that chance. */
const dailyOdds = defineLink({
  name: 'dailyOdds',
  link: (t, mu) => t.neg(t.log(t.sub(mu, 1))),
  inverse: (t, eta) => t.add(1, t.exp(t.neg(eta))),
  range: [1, Infinity],
});

const geometric = defineFamily({
  name: 'geometric',
  link: dailyOdds,
  range: [1, Infinity],
  dispersion: 'fixed',
  variance: (t, mu) => t.mul(mu, t.sub(mu, 1)),
  deviance: (t, y, mu) =>
    t.mul(2, t.sub(t.xlogy(t.sub(y, 1), t.div(t.sub(y, 1), t.sub(mu, 1))), t.xlogy(y, t.div(y, mu)))),
  // Only the log-likelihood and AIC need this.
  saturatedLogLikelihood: (t, y, weight) => t.mul(weight, t.sub(t.xlogy(t.sub(y, 1), t.sub(y, 1)), t.xlogy(y, y))),
});

const file = await readFile(new URL('../node_modules/vega-datasets/data/weather.csv', import.meta.url));
const { location, date, precipitation } = readCsv(file);

// One row for each wait from a wet day to the next.
const waits: { city: string; summer: boolean; days: number }[] = [];
for (let day = 0, last = -1; day < location.length; day++) {
  if (precipitation[day] === 0) continue;
  if (location[last] === location[day]) {
    const month = new Date(date[last] as Date).getUTCMonth() + 1;
    waits.push({ city: String(location[day]), summer: month >= 6 && month <= 8, days: day - last });
  }
  last = day;
}

const model = await glm('days ~ city * summer', waits, { family: geometric });
console.log(model.summary());

const [wait] = model.predict([{ city: 'Seattle', summer: true }]);
console.log(`\nAfter a wet summer day, Seattle waits ${wait.toFixed(2)} days on average for the next.`);
