// What a release saved opens whole, and answers as it did there. scripts/record-release.mjs wrote the files.
import * as library from '../../src/index';
import files from '../reference/saved/release-0.1.0.json';
import { ownFamily, QUESTIONS, toPlain } from '../support/release-answers.js';

/** Where `actual` departs from `recorded`. Objects may have gained fields, and numbers may differ by rounding. */
function differences(actual, recorded, path) {
  if (typeof recorded === 'object' && recorded !== null) {
    if (Array.isArray(recorded) && actual?.length !== recorded.length) return [`${path} has another length`];
    return Object.entries(recorded).flatMap(([key, item]) => differences(actual?.[key], item, `${path}.${key}`));
  }
  const areNumbers = typeof actual === 'number' && typeof recorded === 'number';
  const isSame = areNumbers ? Math.abs(actual - recorded) <= 1e-12 * Math.abs(recorded) : actual === recorded;
  return isSame ? [] : [`${path} is ${actual}, and was ${recorded}`];
}

describe.each(files)('$name', ({ name, saved, rows, answers }) => {
  const options = name.startsWith('own family') ? { family: ownFamily(library) } : {};
  const load = (file) => (saved.kind === 'model' ? library.loadModel : library.loadBatch)(file, options);
  const departures = (loaded) =>
    Object.entries(answers).flatMap(([question, answer]) =>
      differences(toPlain(QUESTIONS[question](loaded, rows)), answer, question),
    );

  test(`opens from format ${saved.version}`, () => {
    const loaded = load(JSON.stringify(saved));
    expect(departures(loaded)).toEqual([]);
    expect(loaded.summary()).toContain(loaded.terms[0]);
  });

  test('loses nothing when it is saved again', () => {
    expect(departures(load(JSON.stringify(load(saved))))).toEqual([]);
  });
});

test('the files cover both formats and every status', () => {
  expect(new Set(files.map(({ saved }) => saved.version))).toEqual(new Set([1, 2]));
  expect(new Set(files.flatMap(({ saved }) => saved.status))).toEqual(
    new Set(['converged', 'separation', 'boundary', 'max-iterations', 'invalid-data', 'no-data']),
  );
});
