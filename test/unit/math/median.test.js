import { median } from '../../../src/math/vectors';

test('the median is that of the sorted values, with ties and in any order', () => {
  const orders = [(i) => i, (i) => -i, () => 7, (i) => i % 3, (i) => Math.sin(i * i), (i) => Math.abs(i - 20)];
  for (const valueAt of orders) {
    for (let length = 1; length < 60; length++) {
      const values = Float64Array.from({ length }, (_, i) => valueAt(i + 1));
      const sorted = values.toSorted();
      expect(median(values)).toBe((sorted[(length - 1) >> 1] + sorted[length >> 1]) / 2);
      expect(values.sort()).toEqual(sorted);
    }
  }
});
