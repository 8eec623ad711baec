import {
  gatherRows,
  MODEL_NUMBERS,
  modelRows,
  numberOf,
  rowCount,
  sharedField,
  startOf,
  widthOfX,
  type Field,
  type ModelRows,
  type Problem,
} from '../../../problem/problem';

const ROW_FIELDS = ['x', 'y', 'weights', 'offset', 'scan'] as const;

/** The fields that all of a problem's models have in common. A worker gets them once. */
export type SharedFields = Partial<Pick<Problem, (typeof ROW_FIELDS)[number] | 'start'>>;

/** Some models of a problem without their shared fields. Its rows are views of `buffer`. */
export interface ModelChunk {
  problem: Omit<Problem, keyof SharedFields> & SharedFields;
  buffer: ArrayBuffer;
}

/** Some rows of one model, as views of `buffer`. */
export interface PackedRows {
  rows: ModelRows;
  buffer: ArrayBuffer;
}

/** A buffer for `count` numbers, and a function that hands them out in runs. `spare` is tried first. */
function room(count: number, spare?: ArrayBuffer): [ArrayBuffer, (length: number) => Float64Array] {
  const buffer = spare && spare.byteLength >= 8 * count ? spare : new ArrayBuffer(8 * count);
  let used = 0;
  return [buffer, (length) => new Float64Array(buffer, 8 * ((used += length) - length), length)];
}

/** Copies rows into one buffer: `spare`, if that is large enough. */
export function packRows(model: ModelRows, spare?: ArrayBuffer): PackedRows {
  const count = ROW_FIELDS.reduce((sum, name) => sum + (model[name]?.length ?? 0), 0);
  const [buffer, allocate] = room(count, spare);
  const rows = { rows: model.rows, columns: model.columns } as ModelRows;
  for (const name of ROW_FIELDS) if (model[name]) (rows[name] = allocate(model[name].length)).set(model[name]);
  return { rows, buffer };
}

const isShared = (problem: Problem, name: keyof SharedFields): boolean =>
  problem[name]?.perModel === false && (name === 'start' || !problem.groups);

/** Copies of a problem's shared fields. A view would take the whole of the caller's buffer along. */
export function sharedFields(problem: Problem): SharedFields {
  const names = [...ROW_FIELDS, 'start' as const].filter((name) => isShared(problem, name));
  const copy = ({ data }: Field): Field => sharedField(new Float64Array(data));
  return Object.fromEntries(names.map((name) => [name, copy(problem[name] as Field)]));
}

const isOneRun = ({ groups }: Problem, models: Int32Array): boolean =>
  !groups && models[models.length - 1] - models[0] === models.length - 1;

/** Copies the listed models' own data into one buffer: `spare`, if that is large enough. */
export function packModels(problem: Problem, models: Int32Array, spare?: ArrayBuffer): ModelChunk {
  const { columns } = problem;
  const starts = new Int32Array(models.length + 1);
  models.forEach((model, i) => (starts[i + 1] = starts[i] + rowCount(problem, model)));
  const rows = starts[models.length];
  const own = ROW_FIELDS.filter((name) => problem[name] && !isShared(problem, name));
  const widths = own.map((name) => (name === 'x' ? widthOfX(problem) : 1));
  const startLength = problem.start?.perModel ? models.length * columns : 0;
  const count = widths.reduce((sum, width) => sum + rows * width, startLength);
  const [buffer, allocate] = room(count, spare);
  const arrays = widths.map((width) => allocate(rows * width));
  const start = allocate(startLength).fill(NaN);
  if (isOneRun(problem, models)) {
    own.forEach((name, k) => {
      const first = models[0] * problem.rows * widths[k];
      arrays[k].set((problem[name] as Field).data.subarray(first, first + arrays[k].length));
    });
  } else if (problem.groups?.order) {
    const inputRows = new Int32Array(rows);
    const { order, starts: firsts } = problem.groups;
    models.forEach((model, i) => inputRows.set(order.subarray(firsts[model], firsts[model + 1]), starts[i]));
    own.forEach((name, k) => gatherRows((problem[name] as Field).data, widths[k], inputRows, arrays[k]));
  } else {
    models.forEach((model, i) => {
      const source = modelRows(problem, model);
      own.forEach((name, k) => arrays[k].set(source[name] as Field['data'], starts[i] * widths[k]));
    });
  }
  if (startLength) models.forEach((model, i) => start.set(startOf(problem, model) ?? [], i * columns));
  const numbersOf = (field: Field): Field => ({
    data: Float64Array.from(models, (model) => numberOf(field, model)),
    perModel: true,
  });
  return {
    buffer,
    problem: {
      size: models.length,
      rows: problem.groups ? rows : problem.rows,
      columns,
      ...Object.fromEntries(own.map((name, k) => [name, { data: arrays[k], perModel: !problem.groups }])),
      ...Object.fromEntries(MODEL_NUMBERS.flatMap((name) => (problem[name] ? [[name, numbersOf(problem[name])]] : []))),
      ...(problem.groups && { groups: { starts } }),
      ...(startLength > 0 && { start: { data: start, perModel: true } }),
    },
  };
}

/** The listed models as a problem of their own, for this thread. They are copied only if they lie apart. */
export function viewModels(
  problem: Problem,
  models: Int32Array,
  spare?: ArrayBuffer,
): { problem: Problem; buffer?: ArrayBuffer } {
  if (!isOneRun(problem, models)) {
    const chunk = packModels(problem, models, spare);
    return { problem: { ...problem, ...chunk.problem } as Problem, buffer: chunk.buffer };
  }
  const view = { ...problem, size: models.length };
  for (const name of [...ROW_FIELDS, 'start', ...MODEL_NUMBERS] as const) {
    const field = problem[name];
    if (!field?.perModel) continue;
    const length = field.data.length / problem.size;
    view[name] = {
      data: field.data.subarray(models[0] * length, (models[0] + models.length) * length),
      perModel: true,
    };
  }
  return { problem: view, buffer: spare };
}
