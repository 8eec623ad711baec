/*
 * A shader is written once, in the part of GLSL that WGSL shares but for its declarations. Its unit of storage is the
 * quad, four floats: one texel, or one vec4 of a buffer. Besides `int`, `float`, `bool` and `quad`, it may use:
 *
 * - `xAt(i)`, entry i of the input `x`;
 * - `less`, `lessEqual` and `equal` on quads, which give 1 or 0, and `pick(condition, a, b)`, which selects;
 * - `isNan` and `isInfinite` on quads, which read the bits, and the quads `zero`, `infinity` and `nan`;
 * - the size `items`.
 */

/** A computation that turns each of many items into a few quads. */
export interface Shader {
  /** Defines `void compute(int item)`, which fills `result`. */
  code: string;
  /** The length of `result`. */
  quads: number;
  /** Whole numbers that `code` can name. They are uniforms, so a new value compiles nothing. */
  sizes: Record<string, number>;
  /** What the inputs are, if not quads: vectors, read a float at a time, or WebGL's packed tensors, read a texel at a time. */
  reads?: 'floats' | 'texels';
}

/** Neither language has a literal for these, and a compiler may reject one that it can work out. So they are uniforms. */
export const SPECIAL_BITS = { infinityBits: 0x7f800000, nanBits: 0x7fc00000 };

const COMPARISONS = [
  ['less', 'lessThan', '<'],
  ['lessEqual', 'lessThanEqual', '<='],
  ['equal', 'equal', '=='],
];

/** A fragment writes one texel, so an item is computed once for each of its quads. `xShift` is log₂ of x's width. */
export function toGlsl({ code, quads, reads }: Shader, inputs: string[]): string {
  const reader = (name: string): string => {
    if (reads === 'floats') return `float ${name}At(int i) { return get${name[0].toUpperCase()}${name.slice(1)}(i); }`;
    const width = `textureSize(${name}, 0).x`;
    const place = reads
      ? `i - i / ${width} * ${width}, i / ${width}`
      : `i & ((1 << ${name}Shift) - 1), i >> ${name}Shift`;
    return `quad ${name}At(int i) { return texelFetch(${name}, ivec2(${place}), 0); }`;
  };
  return `
#define quad vec4
#define zero vec4(0.0)
#define infinity vec4(intBitsToFloat(infinityBits))
#define nan vec4(intBitsToFloat(nanBits))
quad isNan(quad a) { return quad(greaterThan(floatBitsToInt(a) & 0x7fffffff, ivec4(infinityBits))); }
quad isInfinite(quad a) { return quad(equal(floatBitsToInt(a) & 0x7fffffff, ivec4(infinityBits))); }
${COMPARISONS.map(([name, own]) => `quad ${name}Quads(quad a, quad b) { return quad(${own}(a, b)); }`).join('\n')}
quad pick(quad c, quad a, quad b) { return mix(b, a, notEqual(c, quad(0.0))); }
${inputs.map(reader).join('\n')}
quad result[${quads}];
${code.replace(/\b(less|lessEqual|equal)\(/g, '$1Quads(')}
void main() {
  int at = (int(gl_FragCoord.y) << resultShift) + int(gl_FragCoord.x);
  int item = at / ${quads};
  quad value = quad(0.0);
  if (item < items) {
    compute(item);
    int own = at - item * ${quads};
    ${repeat(quads, (i) => `value = own == ${i} ? result[${i}] : value;`)}
  }
  setOutput(value);
}`;
}

/** An invocation computes one item. Every input is touched, because WebGPU refuses a binding that is not. */
export function toWgsl({ code, quads, sizes, reads }: Shader, inputs: string[]): string {
  const type = '\\b(int|float|bool|quad)';
  const declared = code
    .replace(new RegExp(`(?:void|${type}) (\\w+)\\((.*?)\\) {`, 'g'), (_, returned, name, parameters: string) => {
      return `fn ${name}(${parameters.replace(/(\w+) (\w+)/g, '$2: $1')})${returned ? ` -> ${returned}` : ''} {`;
    })
    .replace(new RegExp(`${type} (\\w+)\\[(\\d+)\\];`, 'g'), 'var $2: array<$1, $3>;')
    .replace(new RegExp(`${type} (\\w+) =`, 'g'), 'var $2: $1 =')
    .replace(new RegExp(`\\b(${Object.keys(sizes).join('|')})\\b`, 'g'), 'uniforms.$1')
    .replace(/\bresult\b/g, 'results');
  return `
alias int = i32;
alias float = f32;
alias quad = vec4<f32>;
const zero = quad(0.0);
var<private> infinity: quad;
var<private> nan: quad;
fn sizeBits(a: quad) -> vec4<i32> { return bitcast<vec4<i32>>(a) & vec4<i32>(0x7fffffff); }
fn isNan(a: quad) -> quad { return quad(sizeBits(a) > vec4<i32>(uniforms.infinityBits)); }
fn isInfinite(a: quad) -> quad { return quad(sizeBits(a) == vec4<i32>(uniforms.infinityBits)); }
${COMPARISONS.map(([name, , sign]) => `fn ${name}(a: quad, b: quad) -> quad { return quad(a ${sign} b); }`).join('\n')}
fn pick(c: quad, a: quad, b: quad) -> quad { return select(b, a, c != quad(0.0)); }
${inputs.map((name) => `fn ${name}At(i: int) -> ${reads === 'floats' ? 'float' : 'quad'} { return ${name}[i]; }`).join('\n')}
var<private> results: array<quad, ${quads}>;
${declared}
fn main(item: int) {
  ${inputs.map((name) => `_ = ${name}[0];`).join(' ')}
  infinity = quad(bitcast<f32>(uniforms.infinityBits));
  nan = quad(bitcast<f32>(uniforms.nanBits));
  if (item < uniforms.items) {
    compute(item);
    ${repeat(quads, (i) => `result[item * ${quads} + ${i}] = results[${i}];`)}
  }
}`;
}

/** Joins `count` pieces of code. */
export function repeat(count: number, piece: (index: number) => string, separator = '\n'): string {
  return list(count, piece).join(separator);
}

/** `count` pieces of code, as a list. */
export function list(count: number, piece: (index: number) => string): string[] {
  return Array.from({ length: count }, (_, index) => piece(index));
}

/** The quads that hold `floats` numbers. */
export const quadsFor = (floats: number): number => Math.ceil(floats / 4);

/** Code that writes float expressions to `result`, from quad `first` on, padded with zeros. */
export function writeFloats(floats: string[], first = 0): string {
  return repeat(
    quadsFor(floats.length),
    (i) => `result[${first + i}] = quad(${repeat(4, (lane) => floats[4 * i + lane] ?? '0.0', ', ')});`,
  );
}
