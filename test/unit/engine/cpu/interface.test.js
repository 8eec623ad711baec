import { readFileSync } from 'node:fs';
import * as twin from '../../../../src/engine/cpu/interface';

const header = readFileSync('src/engine/cpu/kernel/interface.h', 'utf8').replace(/\/\/.*/g, '');
const camelCase = (name) => name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase());

/** The members of an enum or struct in the header, as TypeScript spells them. */
function membersOf(type, prefix) {
  const [, body] = header.match(new RegExp(`\\{([^{}]*)\\} ${type};`));
  return body
    .match(/\w+/g)
    .filter((word) => word !== 'double')
    .map((word) => camelCase(word.replace(prefix, '')));
}

test.each([
  ['Task', 'TASK_', 'TASK'],
  ['Argument', 'ARGUMENT_', 'ARGUMENT'],
  ['FitOutput', 'FIT_', 'FIT_OUTPUTS'],
  ['Layout', 'LAYOUT_', 'LAYOUT'],
  ['Settings', '', 'SETTING'],
  ['ProgramName', 'PROGRAM_', 'FIT_PROGRAMS'],
  ['Op', 'OP_', 'OP'],
  ['SlotName', 'SLOT_', 'SLOT'],
  ['Sum', 'SUM_', 'SUM'],
  ['Measure', 'MEASURE_', 'MEASURE'],
  ['SurveySum', 'SURVEY_', 'SURVEY'],
])('%s has the same names in the same order on both sides', (type, prefix, name) => {
  const listed = Array.isArray(twin[name]) ? twin[name] : Object.keys(twin[name]);
  // Either side may end with its length.
  const withoutCount = (names) => (names.at(-1) === 'count' ? names.slice(0, -1) : names);
  expect(withoutCount(listed)).toEqual(withoutCount(membersOf(type, prefix)));
});
