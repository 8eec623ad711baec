// Also bundled for Node by plot.test.js, so that the same figures are drawn with and without a DOM.
import { glm, glmBatch } from '../../../src/index';
import { plotDiagnostics, plotEffect, plotForest, plotQQ, plotVolcano } from '../../../src/plot/index';

/** Every kind of plot, of data in these units, with `name` as a column, a level, a key and a title. */
export async function draw(name, unit, width) {
  const rows = Array.from({ length: 24 }, (_, i) => ({
    y: unit * (i + ((7 * i) % 5)),
    [name]: i,
    level: i % 2 ? name : 'other',
    key: i % 3 ? name : 'other',
  }));
  const formula = `y ~ \`${name}\` + level`;
  const [model, batch] = [await glm(formula, rows), await glmBatch(formula, rows, { by: 'key' })];
  const term = batch.terms[1];
  return [
    plotDiagnostics(model, { width, title: name }),
    plotEffect(model, { width, term: name, data: rows }),
    plotEffect(model, { width, term: 'level', data: rows }),
    ...[plotForest, plotVolcano, plotQQ].map((plot) => plot(batch, { width, term })),
  ];
}

const describe = (svg) => ({
  tags: [...new Set([...svg.querySelectorAll('*')].map(({ tagName }) => tagName))].sort(),
  texts: [...svg.querySelectorAll('text')].map(({ textContent }) => textContent),
  dots: svg.querySelectorAll('circle').length,
});

/** What the browser's XML parser makes of each SVG text. */
export const parse = (texts) =>
  texts.map((text) => describe(new DOMParser().parseFromString(text, 'image/svg+xml').documentElement));

/** What the plots hold when they are drawn in the page, and the words that reach past their edges. */
export async function show(...settings) {
  const plots = await draw(...settings);
  document.body.replaceChildren(...plots);
  const clipped = plots.flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const isOutside = ({ left, right, top, bottom }) =>
      Math.max(frame.left - left, right - frame.right, frame.top - top, bottom - frame.bottom) > 1;
    return [...svg.querySelectorAll('text')].filter((text) => isOutside(text.getBoundingClientRect()));
  });
  return { plots: plots.map(describe), clipped: clipped.map(({ textContent }) => textContent) };
}
