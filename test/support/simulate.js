/** A seeded source of uniform numbers in [0, 1). */
export function uniforms(seed) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** `shape` filled by `value(index)`, as `{ data, shape }`. */
export function filled(shape, value) {
  const data = new Float64Array(shape.reduce((size, length) => size * length));
  for (let i = 0; i < data.length; i++) data[i] = value(i);
  return { data, shape };
}

/** Logistic data in each layout, with `models` models of about `rows` rows. Some values are missing. */
export function logisticLayouts(models, rows, columns = 4) {
  const uniform = uniforms(11);
  const design = (...shape) => filled([...shape, columns], (i) => (i % columns ? 2 * uniform() - 1 : 1));
  const outcomes = (...shape) => filled(shape, () => (uniform() < 0.01 ? NaN : +(uniform() < 0.3)));
  const counts = () => filled([models, rows], () => Math.floor(3 * uniform()));
  return {
    stacked: () => ({ x: design(models, rows), y: outcomes(models, rows) }),
    responses: () => ({ x: design(rows), y: outcomes(models, rows), offset: filled([rows], uniform) }),
    resamples: () => ({ x: design(rows), y: outcomes(rows), weights: counts() }),
    scan: () => ({ x: design(rows), y: outcomes(rows), scan: counts() }),
    groups: () => ({
      x: design(models * rows),
      y: outcomes(models * rows),
      groups: Int32Array.from({ length: models * rows }, () => Math.floor(models * uniform() ** 3)),
    }),
  };
}
