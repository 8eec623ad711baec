import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeFields } from '../processes';
import type { Peer } from '../types';
import { environment } from './tuning';

/**
 * A peer that runs as `interpreter script method family`, in a folder that `writeFields` has filled. The script times
 * itself by the rule of `takeTurn`, and writes an `.f64` file for each field of Measurement.
 */
export function scripted(interpreter: string, script: string, method: string, hasErrors = true): Peer['prepare'] {
  return (problem, folder) => {
    writeFields(problem, folder);
    const args = [fileURLToPath(new URL(script, import.meta.url)), method, problem.family];
    const read = (name: string) => new Float64Array(Uint8Array.from(readFileSync(join(folder, `${name}.f64`))).buffer);
    return (tuning) => {
      execFileSync(interpreter, args, { cwd: folder, env: environment(tuning), stdio: ['ignore', 2, 2] });
      const standardErrors = hasErrors ? read('standardErrors') : undefined;
      return { milliseconds: read('milliseconds')[0], coefficients: read('coefficients'), standardErrors };
    };
  };
}
