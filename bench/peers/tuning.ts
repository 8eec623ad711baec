import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Tuning } from '../types';

/** What OpenBLAS's SkylakeX kernel uses. Forced on a processor without them, it ends the process. */
const SKYLAKE_X_FLAGS = ['avx512f', 'avx512cd', 'avx512bw', 'avx512dq', 'avx512vl'];

function runsSkylakeX(): boolean {
  const flags = existsSync('/proc/cpuinfo') ? readFileSync('/proc/cpuinfo', 'utf8').split(/\s+/) : [];
  return SKYLAKE_X_FLAGS.every((flag) => flags.includes(flag));
}

/** What each peer tries. OpenBLAS falls back to a slow kernel on a processor that it does not know. */
export const TUNINGS: Tuning[] = [undefined, ...(runsSkylakeX() ? ['SkylakeX'] : [])].flatMap((coreType) =>
  Array.from(new Set([1, availableParallelism()]), (threads) => ({ threads, coreType })),
);

/** The environment of a peer. */
export function environment({ threads, coreType }: Tuning): NodeJS.ProcessEnv {
  const openBlas = { OPENBLAS_CORETYPE: coreType, OPENBLAS_L2_SIZE: undefined, OPENBLAS_NUM_THREADS: `${threads}` };
  return { ...process.env, ...openBlas, OMP_NUM_THREADS: `${threads}` };
}
