// Assertions that need no test runner, so that the fitting suite also runs inside a page.

const isList = (value) => Array.isArray(value) || ArrayBuffer.isView(value);
const show = (value) => (isList(value) ? `[${Array.from(value, show).join(', ')}]` : String(value));

/** Throws `message` unless `condition` holds. */
export function assert(condition, message) {
  if (!condition) throw new Error(message);
}

/** Compares scalars or lists of any depth exactly. NaN equals NaN. */
export function assertEqual(label, actual, expected) {
  // A misspelt field is undefined on both sides.
  assert(expected !== undefined, `${label}: nothing is expected`);
  const equal = (a, b) =>
    isList(b) ? isList(a) && a.length === b.length && b.every((v, i) => equal(a[i], v)) : a === b || Object.is(a, b);
  if (!equal(actual, expected)) throw new Error(`${label}: got ${show(actual)}, expected ${show(expected)}`);
}

/** Compares numbers or flat lists within `allowed(expected, index)`. An expected null (R's NA) or NaN demands NaN. */
export function assertClose(label, actual, expected, allowed) {
  assert(expected !== undefined, `${label}: nothing is expected`);
  const [got, wanted] = isList(expected) ? [actual, expected] : [[actual], [expected]];
  assertEqual(`length of ${label}`, got.length, wanted.length);
  wanted.forEach((value, i) => {
    // Arithmetic would take null for 0, and an infinite value would allow any error relative to it.
    const isClose = Number.isFinite(value)
      ? typeof got[i] === 'number' && Math.abs(got[i] - value) <= allowed(value, i)
      : Object.is(got[i], value ?? NaN);
    if (!isClose) throw new Error(`${label}: got ${show(actual)}, expected ${show(expected)} (differs at ${i})`);
  });
}

/** Throws unless one of the model's warnings matches `pattern`. */
export function assertWarns(model, pattern) {
  const isWarned = model.warnings.some((warning) => pattern.test(warning));
  assert(isWarned, `no warning matches ${pattern}: ${show(model.warnings)}`);
}

/** Throws unless `promise` rejects with a GlmError of this code. */
export async function assertRejects(promise, code) {
  const error = await promise.then(
    () => undefined,
    (reason) => reason,
  );
  assertEqual('error', [error?.name, error?.code], ['GlmError', code]);
}
