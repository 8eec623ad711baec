// Draws the README's picture from the flights of `npm start`: npm run build && npx tsx scripts/draw-picture.ts
import { writeFile } from 'node:fs/promises';
import { glmBatch } from 'tfjs-glm';
import { plotVolcano } from 'tfjs-glm/plot';
import { readFlights } from '../examples/read-flights';

const MARGIN = 16;

const { departure, ...flights } = await readFlights();
const weekend = departure.map((time) => Number(new Date(time).getUTCDay() % 6 === 0));
const routes = await glmBatch(
  'I(delay > 15) ~ weekend',
  { ...flights, weekend },
  { family: 'binomial', by: ['origin', 'destination'] },
);
const title = `Are weekend flights late less often? Log odds ratios on ${routes.size.toLocaleString('en-US')} air routes`;
const plot = plotVolcano(routes, { term: 'weekend', title, width: 720 });

// An image cannot take the page's text colour, so it brings its own ground.
const [width, height] = ['width', 'height'].map((side) => Number(plot.getAttribute(side)) + 2 * MARGIN);
await writeFile(
  new URL('../docs/images/routes.svg', import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" color="#1f2328">` +
    `<rect width="100%" height="100%" rx="8" fill="#fff"/><g transform="translate(${MARGIN},${MARGIN})">${plot.outerHTML}</g></svg>\n`,
);
