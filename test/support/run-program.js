import { loadKernel } from '../../src/engine/cpu/bindings/choose';
import { assemble } from '../../src/engine/cpu/bytecode';
import { KernelCall } from '../../src/engine/cpu/call';
import { SUM, TASK } from '../../src/engine/cpu/interface';
import { traitsOf } from '../../src/family/traits';
import { gaussian } from '../../src/index';
import { sharedField } from '../../src/problem/problem';

/**
 * A function that has a kernel run a program, and gives its `score` for each of `rows`. A row has a `y`, and may have a
 * `weight` and an `offset`. The rows share vectors, as a model's do. It writes the sums to `sums`.
 */
export async function programRunner(kernelName, sums = new Float64Array(SUM.count)) {
  const kernel = await loadKernel(kernelName);
  const traits = traitsOf(gaussian());
  return (program, rows, theta = 1) => {
    const field = (valueOf) => sharedField(Float64Array.from(rows, valueOf));
    const call = new KernelCall(kernel, TASK.inspect, traits);
    call.setProblem({
      size: 1,
      rows: rows.length,
      columns: 1,
      x: field(() => 0),
      y: field(({ y }) => y),
      weights: field(({ weight = 1 }) => weight),
      offset: field(({ offset = 0 }) => offset),
    });
    call.setField('beta', sharedField(Float64Array.of(0)));
    call.setField('theta', sharedField(Float64Array.of(theta)));
    call.setPrograms(assemble([program]));
    const values = new Float64Array(rows.length);
    call.run(Int32Array.of(0), [sums, values]);
    return [...values];
  };
}
