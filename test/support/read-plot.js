// Reads a plot as a person would: each mark's position is measured against the labels of the axes.

const part = (panel, label) => panel.children.filter((mark) => mark.getAttribute('aria-label') === label);
const items = (panel, label) => part(panel, label).flatMap((mark) => mark.children);
const numbersIn = (text) => text.match(/-?[\d.]+(e-?\d+)?/g).map(Number);
const shiftOf = (element) => numbersIn(element.getAttribute('transform'));
const attributes = (element, ...names) => names.map((name) => Number(element.getAttribute(name)));

/** From pixels to values along axis 0 (x) or 1 (y). On an axis of names, it gives the nearest name. */
function ruler(panel, axis, { log = false, names = false } = {}) {
  const ticks = items(panel, `${'xy'[axis]}-axis tick label`).map((tick) => [shiftOf(tick)[axis], tick.textContent]);
  if (names) return (pixel) => ticks.find(([at]) => Math.abs(at - pixel) < 1)[1];
  const read = ([pixel, text]) => [pixel, (log ? Math.log : Number)(text.replace('−', '-').replaceAll(',', ''))];
  const [[start, first], [end, last]] = [ticks[0], ticks.at(-1)].map(read);
  const perPixel = (last - first) / (end - start);
  return Object.assign((pixel) => first + (pixel - start) * perPixel, { perPixel: Math.abs(perPixel) });
}

/** The marks of each panel as [x, y] in the units of the data; on a `log` x axis, as logarithms. */
export function readPanels(svg, { log, names } = {}) {
  return svg.children
    .filter(({ tagName }) => tagName === 'g')
    .map((panel) => {
      const [x, y] = [ruler(panel, 0, { log }), ruler(panel, 1, { names })];
      const point = ([across, down]) => [x(across), y(down)];
      const centre = (dot) => point(dot.tagName === 'circle' ? attributes(dot, 'cx', 'cy') : shiftOf(dot));
      const vertices = (path) =>
        path
          .getAttribute('d')
          .match(/[ML][^MLCZ]+/g)
          .map(numbersIn)
          .map(point);
      const isBar = (rule) => rule.getAttribute('y1') === rule.getAttribute('y2');
      return {
        perPixel: [x.perPixel, y.perPixel],
        dots: part(panel, 'dot').flatMap((mark) =>
          mark.children.map((dot) => Object.assign(centre(dot), { fill: mark.getAttribute('fill'), tag: dot.tagName })),
        ),
        bars: items(panel, 'rule')
          .filter(isBar)
          .map((bar) => attributes(bar, 'x1', 'x2').map((end) => x(end))),
        lines: items(panel, 'line').map(vertices),
        areas: items(panel, 'area').map(vertices),
        labels: items(panel, 'text').map((text) => text.textContent),
      };
    });
}

/** The words below a plot. */
export const notesOf = (svg) => svg.children.find(({ tagName }) => tagName === 'desc').textContent;
