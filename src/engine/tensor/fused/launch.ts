import * as tf from '@tensorflow/tfjs-core';
import { noResults, readValues, type Table } from '../device';
import { quadsFor, SPECIAL_BITS, toGlsl, toWgsl, writeFloats, type Shader } from './shader';

/** A tensor that holds a list of quads, in an order that only this file knows. */
export type Quads = tf.Tensor;

/** A shader's inputs by name. Absent ones are not bound. */
export type ShaderInputs = Record<string, tf.Tensor | undefined>;

/** The parts of the two backends that run a program. Their packages are the user's to load. */
interface ShaderBackend {
  runWebGLProgram(...args: unknown[]): tf.TensorInfo;
  runWebGPUProgram(...args: unknown[]): tf.TensorInfo;
}

type Launch = (
  backend: ShaderBackend,
  shader: Shader,
  inputs: Record<string, tf.TensorInfo>,
  shape: number[],
) => tf.TensorInfo;

const WORKGROUP = 64;

/** log₂ of a texture's width in texels, from its tensor's shape. */
const shiftOf = (shape: number[]): number => 30 - Math.clz32(shape[1]);

const launchWebGl: Launch = (backend, shader, inputs, shape) => {
  const sizes: Record<string, number> = { ...shader.sizes, resultShift: shiftOf(shape) };
  for (const name in inputs) if (!shader.reads) sizes[`${name}Shift`] = shiftOf(inputs[name].shape);
  const program = {
    variableNames: Object.keys(inputs),
    outputShape: shape,
    // The code is the cache's key. With shapes as uniforms, little else is.
    userCode: toGlsl(shader, Object.keys(inputs)),
    enableShapeUniforms: true,
    packedInputs: shader.reads !== 'floats',
    packedOutput: true,
    customUniforms: Object.keys(sizes).map((name) => ({ name, type: 'int' })),
  };
  const values = Object.values(sizes).map((size) => [size]);
  return backend.runWebGLProgram(program, Object.values(inputs), 'float32', values, true);
};

const launchWebGpu: Launch = (backend, shader, inputs, shape) => {
  const names = Object.keys(inputs);
  const uniforms = Object.keys(shader.sizes).map((name) => `${name}: i32,`);
  const program = {
    variableNames: names,
    variableComponents: names.map(() => (shader.reads ? 1 : 4)),
    outputShape: shape,
    outputComponent: 4,
    shaderKey: `${uniforms.join('')} ${shader.quads} ${shader.code}`,
    getUserCode: () => toWgsl(shader, names),
    uniforms: uniforms.join(' '),
    workgroupSize: [WORKGROUP, 1, 1],
    // tfjs folds a dispatch that is too long for one axis.
    dispatchLayout: { x: [0] },
    dispatch: [Math.ceil(shader.sizes.items / WORKGROUP), 1, 1],
  };
  const values = Object.values(shader.sizes).map((size) => ({ type: 'int32', data: [size] }));
  return backend.runWebGPUProgram(program, Object.values(inputs), 'float32', values);
};

/** On WebGL, a packed texture about as high as it is wide. Its width is a power of 2, so no index needs a division. */
function shapeFor(quads: number): number[] {
  if (tf.getBackend() !== 'webgl') return [4 * quads];
  const width = 2 ** Math.ceil(Math.log2(quads) / 2);
  return [2 * Math.ceil(quads / width), 2 * width];
}

/** Where float i of a list of quads lies in its tensor. A texel is a 2 × 2 square of the tensor. */
function placesIn(shape: number[]): (i: number) => number {
  if (shape.length === 1) return (i) => i;
  const shift = shiftOf(shape);
  const mask = (1 << shift) - 1;
  return (i) => ((i >> (shift + 2)) << (shift + 2)) + ((i & 2) << shift) + (((i >> 2) & mask) << 1) + (i & 1);
}

/** Sends floats to the device as quads. */
export function uploadQuads(floats: Float32Array): Quads {
  const shape = shapeFor(quadsFor(floats.length));
  const placeOf = placesIn(shape);
  const values = new Float32Array(tf.util.sizeFromShape(shape));
  if (shape.length === 1) values.set(floats);
  else for (let i = 0; i < floats.length; i++) values[placeOf(i)] = floats[i];
  return tf.tensor(values, shape);
}

/**
 * Runs a shader on `items` items, as the tfjs kernel `kernelName`. The result has room for `room` items, so that its
 * shape need not change as models finish.
 */
export function launch(kernelName: string, shader: Shader, inputs: ShaderInputs, items: number, room = items): Quads {
  const backendName = tf.getBackend();
  if (!tf.getKernel(kernelName, backendName)) {
    const run = backendName === 'webgl' ? launchWebGl : launchWebGpu;
    const kernelFunc: tf.KernelFunc = ({ backend, inputs, attrs }) => {
      const { shader, shape } = attrs as unknown as { shader: Shader; shape: number[] };
      return run(backend as ShaderBackend, shader, inputs as Record<string, tf.TensorInfo>, shape);
    };
    tf.registerKernel({ kernelName, backendName, kernelFunc });
  }
  const bound = Object.fromEntries(Object.entries(inputs).filter(([, input]) => input)) as tf.NamedTensorMap;
  const attrs = {
    shader: { ...shader, sizes: { ...shader.sizes, ...SPECIAL_BITS, items } },
    shape: shapeFor(room * shader.quads),
  };
  return tf.engine().runKernel(kernelName, bound, attrs as unknown as tf.NamedAttrMap);
}

/** A shader whose result goes back to the host: `floats` numbers an item, and then the sentinel. */
export interface ReadBackShader extends Shader {
  floats: number;
}

/** A shader that runs `body` for each item, and reports these float expressions. `definitions` come before it. */
export function reporting(
  body: string,
  floats: string[],
  sizes: Shader['sizes'] = {},
  definitions = '',
): ReadBackShader {
  const code = `${definitions}
void compute(int item) {
  ${body}
  ${writeFloats([...floats, 'float(sentinel)'])}
}`;
  return { code, quads: quadsFor(floats.length + 1), floats: floats.length, sizes };
}

/** It changes with each read-back, so that a reused buffer which no shader has written cannot pass for an answer. */
let sentinel = 0;

/** Runs a shader as {@link launch} does, on inputs that are made inside `tidy`, and reads back a row for each item. */
export async function launchAndRead(
  kernelName: string,
  shader: ReadBackShader,
  inputs: () => ShaderInputs,
  [items, room = items]: number[],
  signal?: AbortSignal,
): Promise<Table> {
  const expected = (sentinel = (sentinel % 2 ** 20) + 1);
  const sizes = { ...shader.sizes, sentinel: expected };
  const result = tf.tidy(() => launch(kernelName, { ...shader, sizes }, inputs(), items, room));
  const [stride, placeOf, isInOrder] = [4 * shader.quads, placesIn(result.shape), result.rank === 1];
  const stored = await readValues(result, signal);
  const values = isInOrder ? stored : new Float32Array(items * stride).map((_, i) => stored[placeOf(i)]);
  for (let item = 0; item < items; item++) if (values[item * stride + shader.floats] !== expected) throw noResults();
  return { values, stride };
}
