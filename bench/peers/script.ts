import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeFields } from '../processes';
import type { Peer } from '../types';

/** The environment of a peer on so many threads. OpenBLAS picks its own kernel, since a forced one can be slower. */
export function environment(threads: number): NodeJS.ProcessEnv {
  const unset = { OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
  return { ...process.env, ...unset, OPENBLAS_NUM_THREADS: `${threads}`, OMP_NUM_THREADS: `${threads}` };
}

/**
 * A peer that runs as `interpreter script method family`, in a folder that `writeFields` has filled. The script times
 * itself by the rule of `takeTurn`, and writes an `.f64` file for each field of Measurement.
 */
export function scripted(interpreter: string, script: string, method: string, hasErrors = true): Peer['prepare'] {
  return (problem, folder) => {
    writeFields(problem, folder);
    const args = [fileURLToPath(new URL(script, import.meta.url)), method, problem.family];
    const read = (name: string) => new Float64Array(Uint8Array.from(readFileSync(join(folder, `${name}.f64`))).buffer);
    return (threads) => {
      execFileSync(interpreter, args, { cwd: folder, env: environment(threads), stdio: ['ignore', 2, 2] });
      const standardErrors = hasErrors ? read('standardErrors') : undefined;
      return { milliseconds: read('milliseconds')[0], coefficients: read('coefficients'), standardErrors };
    };
  };
}
