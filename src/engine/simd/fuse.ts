import type { InputName } from '../../family/ops/expression';
import type { Program, Step } from '../../family/ops/program';

/** A recorded step, or one of the kernel's own. `lookUp` reads a table of what the step `of` gives for each count. */
export type KernelStep =
  | Step
  | { op: 'mulAdd' | 'mulSub' | 'mulUnlessZero' | 'divBySum' | 'negAbs' | 'whereNegative'; args: number[] }
  | { op: 'lookUp'; args: number[]; of: number };

/** A program for the kernel. Steps that nothing needs any more are left as holes. */
export interface KernelProgram {
  steps: (KernelStep | undefined)[];
  outputs: Record<string, number>;
}

/** Ops that cost several times a look-up. */
const COSTLY = new Set(['exp', 'expm1', 'log', 'log1p', 'logRatio', 'xlogy', 'tan', 'atan', 'stirlingRemainder']);

const argsOf = (step?: KernelStep): number[] => (step && 'args' in step ? step.args : []);

/** Leaves only the steps that the outputs need. */
export function prune({ steps, outputs }: KernelProgram): KernelProgram {
  const needed = new Set(Object.values(outputs));
  for (let i = steps.length - 1; i >= 0; i--) if (needed.has(i)) argsOf(steps[i]).forEach((arg) => needed.add(arg));
  return { steps: steps.map((step, i) => (needed.has(i) ? step : undefined)), outputs };
}

/** Replaces each costly formula of y alone with a look-up. For models whose responses are all small counts. */
export function tabulate({ steps, outputs }: Program): KernelProgram {
  const y = steps.findIndex((step) => step.op === 'input' && step.input === 'y');
  const inputs: Set<InputName>[] = [];
  const isCostly: boolean[] = [];
  const replaced = steps.map((step, i): KernelStep => {
    const args = argsOf(step);
    inputs[i] = new Set(step.op === 'input' ? [step.input] : args.flatMap((arg) => [...inputs[arg]]));
    isCostly[i] = COSTLY.has(step.op) || args.some((arg) => isCostly[arg]);
    return isCostly[i] && inputs[i].size === 1 && inputs[i].has('y') ? { op: 'lookUp', args: [y], of: i } : step;
  });
  return prune({ steps: replaced, outputs });
}

/** Joins common pairs of ops into one. An op's cost is mostly that of storing its result. */
export function fuse({ steps, outputs }: KernelProgram): KernelProgram {
  const reads = [...steps.flatMap(argsOf), ...Object.values(outputs)];
  const isZero = (i: number): boolean => steps[i]?.op === 'constant' && steps[i].value === 0;
  /** The operands of step i, if it is an `op` that nothing else reads. */
  const operandsOf = (op: string, i: number): number[] =>
    steps[i]?.op === op && reads.indexOf(i) === reads.lastIndexOf(i) ? argsOf(steps[i]) : [];
  const factorsOf = (i: number): number[] => operandsOf('mul', i);

  const fused = steps.map((step): KernelStep | undefined => {
    const [a, b, c] = argsOf(step);
    if (step?.op === 'add' && factorsOf(a).length) return { op: 'mulAdd', args: [...factorsOf(a), b] };
    if (step?.op === 'add' && factorsOf(b).length) return { op: 'mulAdd', args: [...factorsOf(b), a] };
    if (step?.op === 'sub' && factorsOf(a).length) return { op: 'mulSub', args: [...factorsOf(a), b] };
    if (step?.op === 'div' && operandsOf('add', b).length)
      return { op: 'divBySum', args: [a, ...operandsOf('add', b)] };
    if (step?.op === 'neg' && steps[a]?.op === 'abs') return { op: 'negAbs', args: argsOf(steps[a]) };
    if (step?.op === 'where' && steps[a]?.op === 'less' && isZero(argsOf(steps[a])[1])) {
      return { op: 'whereNegative', args: [argsOf(steps[a])[0], b, c] };
    }
    if (step?.op !== 'where' || steps[a]?.op !== 'equal' || !isZero(b) || !argsOf(steps[a]).some(isZero)) return step;
    const guarded = argsOf(steps[a]).find((arg) => !isZero(arg)) as number;
    const place = factorsOf(c).indexOf(guarded);
    return place < 0 ? step : { op: 'mulUnlessZero', args: [guarded, factorsOf(c)[1 - place]] };
  });
  return prune({ steps: fused, outputs });
}
