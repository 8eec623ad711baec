import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Problem } from './types';

/** Whether a command exists and ends without error. */
export const succeeds = (command: string, ...args: string[]): boolean => spawnSync(command, args).status === 0;

/** Lends a temporary folder. */
export async function withFolder<T>(use: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-glm-bench-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Writes `<field>.f64` (raw float64) and `<field>.shape` (text) for each field of the data. */
export function writeFields({ data }: Problem, folder: string): void {
  for (const [field, block] of Object.entries(data)) {
    writeFileSync(join(folder, `${field}.f64`), block.data);
    writeFileSync(join(folder, `${field}.shape`), `${block.shape.join(' ')}\n`);
  }
}

/** Runs a file of bench/children in a new process, and parses its last line as JSON. Only TypeScript gets a loader. */
export function runChild<T>(file: string, ...args: (string | number)[]): T {
  const flags = file.endsWith('.ts') ? [...process.execArgv, '--expose-gc'] : [];
  const script = fileURLToPath(new URL(`children/${file}`, import.meta.url));
  const output = execFileSync(process.execPath, [...flags, script, ...args.map(String)], {
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: Infinity,
  });
  return JSON.parse(output.trim().split('\n').at(-1)!);
}
