import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Measurement, Problem } from '../types';

/** Whether a command exists and ends without error. */
export const succeeds = (command: string, ...args: string[]): boolean => spawnSync(command, args).status === 0;

/**
 * Runs `interpreter script family repeats` in a folder that has, for each field of the data, `<field>.f64` (raw
 * float64) and `<field>.shape` (text). The script times itself and writes an `.f64` file for each field of Measurement.
 */
export function measureScript(interpreter: string, script: URL, problem: Problem, repeats: number): Measurement {
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-bench-'));
  const read = (name: string) => new Float64Array(Uint8Array.from(readFileSync(join(folder, `${name}.f64`))).buffer);
  try {
    for (const [field, { data, shape }] of Object.entries(problem.data)) {
      writeFileSync(join(folder, `${field}.f64`), data);
      writeFileSync(join(folder, `${field}.shape`), `${shape.join(' ')}\n`);
    }
    execFileSync(interpreter, [fileURLToPath(script), problem.family, `${repeats}`], { cwd: folder, stdio: 'inherit' });
    return {
      milliseconds: [...read('milliseconds')],
      coefficients: read('coefficients'),
      standardErrors: read('standardErrors'),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
