import { normalQuantiles } from '../../../src/expression/evaluate';

test("normal quantiles are R's, far into both tails", () => {
  // qnorm(c(1e-300, 1e-12, 0.001, 0.3, 0.4999, 0.975, 1 - 1e-9))
  const expected = [
    -37.047096299361201, -7.0344838253011321, -3.0902323061678132, -0.52440051270804067, -0.00025066283008800752,
    1.9599639845400536, 5.9978070196016384,
  ];
  const actual = normalQuantiles([1e-300, 1e-12, 0.001, 0.3, 0.4999, 0.975, 1 - 1e-9]);
  expected.forEach((value, i) =>
    expect(Math.abs(actual[i] - value)).toBeLessThan(2e-15 * Math.max(1, Math.abs(value))),
  );
  expect([...normalQuantiles([0, 1])]).toEqual([-Infinity, Infinity]);
});
