import { execFileSync } from 'node:child_process';
import { assertModel, ACCURACY } from '../../support/compare.js';

// The count of separated routes is from a linear program. The rest is R's glm(late ~ hour + weekend, binomial).
const LAX_TO_SFO = { coefficients: [-2.42371, 0.090972, -0.028214], standardErrors: [0.097775, 0.006054, 0.068807] };

/** Both sides are rounded to six decimals, which is this many of the smallest standard error. */
const ROUNDING = 1e-6 / 0.006054;

test.each([
  ['simd', []],
  ['tensor', ['--engine', 'tensor', '--backend', 'wasm']],
])(
  'npm start gives the known figures on %s',
  (engine, flags) => {
    // A zone far from UTC shows up any use of local time.
    const env = { ...process.env, TZ: 'Asia/Tokyo' };
    const output = execFileSync('npm', ['start', '--', ...flags], { encoding: 'utf8', stdio: 'pipe', env });
    expect(output).toContain('Fitted 3,399 routes');
    expect(output).toMatch(/Status: .*\b3,130 converged/);
    expect(output).toMatch(/Status: .*\b269 separation/);
    expect(output).toMatch(new RegExp(`Engine: .*\\d,\\d{3} ${engine}`));
    expect(output).toContain('LAX to SFO, 6,226 flights');

    const rows = output.match(/^(\(Intercept\)|hour|weekend) .*/gm).map((line) => line.split(/\s+/).map(Number));
    const printed = { coefficients: rows.map((row) => row[1]), standardErrors: rows.map((row) => row[2]) };
    assertModel(printed, LAX_TO_SFO, ACCURACY[engine] + ROUNDING);
    expect(output).toContain('1.001  a constant\n0.975  one model for all routes\n');
    expect(Number(output.match(/^(\S+) .*pool: true/m)[1])).toBeLessThanOrEqual(0.963);
  },
  300_000,
);

test('npm start -- --firth gives every separated route finite coefficients', () => {
  const output = execFileSync('npm', ['start', '--', '--firth'], { encoding: 'utf8', stdio: 'pipe' });
  expect(output).toContain('Status: 3,399 converged\n');
  expect(output).toContain('Firth:  269 routes');
  const [, finite, collinear] = output.match(/(\d+) finite coefficients .*, (\d+) collinear/).map(Number);
  expect(finite + collinear).toBe(3 * 269);
  // A route has at least its intercept.
  expect(finite).toBeGreaterThanOrEqual(269);
}, 300_000);
