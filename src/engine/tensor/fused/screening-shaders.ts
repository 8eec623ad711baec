import { FAR, SPREAD_LENGTH, type Screening } from '../staging/screened-part';
import { SURVEYED } from '../staging/survey';
import { reporting, type ReadBackShader, type ShaderInputs } from './launch';
import type { DesignLayout } from './packing';
import { literal } from './program-code';
import { GREATEST } from './row-shader';
import { list, repeat, type Shader } from './shader';

type Sizes = Shader['sizes'];

/** A sum of the magnitudes of a row's q columns, which is NaN exactly when a term is. */
const magnitude = (q: number): string => repeat(q, (j) => `abs(xAt((slot * ${q} + ${j}) * rowQuads + row))`, ' + ');

/** For four rows of a shared design an item: NaN or ∞ for a row with such an entry. */
export function magnitudeShader(q: number, sizes: Sizes): Shader {
  return {
    code: `void compute(int item) { int slot = 0; int row = item; result[0] = ${magnitude(q)}; }`,
    quads: 1,
    sizes,
  };
}

/** For four rows of one model an item: 0 for a row out of use, 1 for one in use, and 2 for one that is invalid. */
export function maskShader({ fields, support, skipsInvalid }: Screening, q: number, sizes: Sizes): Shader {
  const isBelow = support.includesBounds ? 'less' : 'lessEqual';
  const faults = [
    'isInfinite(size)',
    fields.includes('weights') && 'less(weightsAt(item), zero)',
    fields.includes('y') && support.lower > -Infinity && `${isBelow}(yAt(item), ${literal(support.lower)})`,
    fields.includes('y') && support.upper < Infinity && `${isBelow}(${literal(support.upper)}, yAt(item))`,
  ];
  const code = `
void compute(int item) {
  int slot = item / rowQuads;
  int row = item - slot * rowQuads;
  quad near = countsAt(slot / 4);
  quad size = ${[q > 0 ? magnitude(q) : 'abs(nonFiniteAt(row))', ...fields.map((name) => `abs(${name}At(item))`)].join(' + ')};
  quad inUse = less(quad(0.0, 1.0, 2.0, 3.0) + float(4 * row), quad(near[slot % 4])) * (1.0 - isNan(size));
  ${fields.includes('weights') ? 'inUse = pick(equal(weightsAt(item), zero), zero, inUse);' : ''}
  result[0] = inUse * pick(${faults.filter(Boolean).join(' + ')}, quad(${skipsInvalid ? '0.0' : '2.0'}), quad(1.0));
}`;
  return { code, quads: 1, sizes };
}

/** Defines `ownAt(slot, j, row)`: a quad of column j among those given, of which `x` lacks the scan. */
function ownReader({ columns, hasScan, isShared }: DesignLayout): string {
  const q = columns - Number(hasScan ?? false);
  return `
quad ownAt(int slot, int j, int row) {
  ${hasScan ? `if (j == ${q}) { return scanAt(slot * rowQuads + row); }` : ''}
  return ${q > 0 ? `xAt((${isShared ? '0' : `slot * ${q}`} + j) * rowQuads + row)` : 'zero'};
}`;
}

/** Code that finds the `slot` and the quads of rows, from `first` up to `end`, of one block of a summary. */
const findBlock = (block: string): string => `
  int slot = ${block} / blocks;
  int first = (${block} - slot * blocks) * blockQuads;
  int end = min(first + blockQuads, rowQuads);`;

/**
 * The spread of one entry of {@link SURVEYED} over a block of rows, an item. Each lane sums the distances from its own
 * first value, which lose no digits, and these then give the distances from the extremes.
 */
export function spreadShader(design: DesignLayout, inputs: ShaderInputs, sizes: Sizes): Shader {
  const entries = SURVEYED.own + design.columns;
  const names = (['y', 'weights', 'offset'] as const).filter((name) => inputs[name]);
  const code = `${ownReader(design)} ${GREATEST}
void compute(int item) {
  int block = item / ${entries};
  int entry = item - block * ${entries};
  ${findBlock('block')}
  if (entry < ${SURVEYED.own} ${names.map((name) => `&& entry != ${SURVEYED[name]}`).join(' ')}) { end = first; }
  quad lows = ${literal(FAR)};
  quad highs = -lows;
  quad origin = zero;
  quad weight = zero;
  quad distances = zero;
  for (int row = first; row < end; row++) {
    quad inUse = maskAt(slot * rowQuads + row);
    quad value = zero;
    ${names.map((name) => `if (entry == ${SURVEYED[name]}) { value = ${name}At(slot * rowQuads + row); } else`).join(' ')}
    { value = ownAt(slot, entry - ${SURVEYED.own}, row); }
    ${inputs.weights ? `if (entry == ${SURVEYED.y}) { inUse = pick(inUse, weightsAt(slot * rowQuads + row), zero); }` : ''}
    lows = pick(inUse, min(lows, value), lows);
    highs = pick(inUse, max(highs, value), highs);
    origin = pick(weight, origin, pick(inUse, value, zero));
    weight += inUse;
    distances += pick(inUse, inUse * (value - origin), zero);
  }
  float lowest = -greatest(-lows);
  float highest = greatest(highs);
  quad above = pick(weight, weight * (origin - lowest) + distances, zero);
  quad under = pick(weight, weight * (highest - origin) - distances, zero);
  result[0] = quad(lowest, highest, max(dot(above, quad(1.0)), 0.0), max(dot(under, quad(1.0)), 0.0));
}`;
  return { code, quads: 1, sizes };
}

/** The sums that start a row of a summary, for a block of rows an item. */
export function tallyShader({ weights, errors }: ShaderInputs, sizes: Sizes): Shader {
  const code = `${GREATEST}
void compute(int item) {
  ${findBlock('item')}
  quad count = zero;
  quad weight = zero;
  quad error = zero;
  quad fromInvalid = zero;
  for (int row = first; row < end; row++) {
    quad inUse = maskAt(slot * rowQuads + row);
    quad w = pick(inUse, ${weights ? 'weightsAt(slot * rowQuads + row)' : 'quad(1.0)'}, zero);
    count += sign(inUse);
    weight += w;
    ${errors ? 'error += w * errorsAt(slot * rowQuads + row);' : ''}
    fromInvalid = max(fromInvalid, less(quad(1.0), inUse) * (float(4 * (rowQuads - row)) - quad(0.0, 1.0, 2.0, 3.0)));
  }
  result[0] = quad(dot(count, quad(1.0)), dot(weight, quad(1.0)), dot(error, quad(1.0)), greatest(fromInvalid));
}`;
  return { code, quads: 1, sizes };
}

/** A row of a summary an item: its tally, and then its `entries` spreads. */
export function summaryShader(entries: number): ReadBackShader {
  const body = `quad part0 = talliesAt(item); ${repeat(entries, (j) => `quad part${j + 1} = spreadsAt(item * ${entries} + ${j});`)}`;
  return reporting(
    body,
    list(SPREAD_LENGTH * (entries + 1), (i) => `part${i >> 2}[${i & 3}]`),
  );
}

/** Four rows of one standardised column an item, with 0 in the rows out of use. */
export function standardiseShader(design: DesignLayout, sizes: Sizes): Shader {
  const code = `${ownReader(design)}
void compute(int item) {
  int column = item / rowQuads;
  int row = item - column * rowQuads;
  int slot = column / ${design.columns};
  quad scaling = scalingsAt(column);
  quad value = ownAt(slot, column - slot * ${design.columns}, row);
  result[0] = pick(maskAt(slot * rowQuads + row), (value - scaling.x) * scaling.y + scaling.z, zero);
}`;
  return { code, quads: 1, sizes };
}
