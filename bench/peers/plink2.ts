import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { takeTurn } from '../measure';
import { succeeds } from '../processes';
import type { Answers, Block, Peer, Problem, Tuning } from '../types';
import { environment } from './tuning';

const COUNTED_ALLELE = 'A';
const GLM = '--pfile study --covar covariates.txt --glm hide-covar no-firth cols=+beta --out fit';

const plink = (folder: string, args: string, tuning: Tuning): unknown =>
  execFileSync('plink2', `${args} --threads ${tuning.threads} --silent`.split(' '), {
    cwd: folder,
    env: environment(tuning),
  });

/** A .bed file: three bytes of header, then each variant at two bits a sample. */
function packGenotypes({ data, shape: [variants, samples] }: Block): Uint8Array {
  const CODES = [0b11, 0b10, 0b00];
  const width = Math.ceil(samples / 4);
  const bytes = new Uint8Array(3 + variants * width);
  bytes.set([0x6c, 0x1b, 0x01]);
  for (let variant = 0; variant < variants; variant++) {
    for (let i = 0; i < samples; i++) {
      bytes[3 + variant * width + (i >> 2)] |= CODES[data[variant * samples + i]] << (2 * (i % 4));
    }
  }
  return bytes;
}

function writeStudy({ x, y, scan }: Problem['data'], folder: string): void {
  const [rows, columns] = x.shape;
  const write = (file: string, length: number, line: (i: number) => string): void =>
    writeFileSync(join(folder, file), Array.from({ length }, (_, i) => `${line(i)}\n`).join(''));
  writeFileSync(join(folder, 'raw.bed'), packGenotypes(scan!));
  write('raw.bim', scan!.shape[0], (i) => `1 v${i} 0 ${i + 1} ${COUNTED_ALLELE} C`);
  write('raw.fam', rows, (i) => `s${i} s${i} 0 0 0 ${y.data[i] + 1}`);
  // plink2 adds the intercept itself.
  write('covariates.txt', rows, (i) => `s${i} s${i} ${x.data.subarray(i * columns + 1, (i + 1) * columns).join(' ')}`);
  plink(folder, '--bfile raw --make-pgen --out study', { threads: 1 });
}

function readAnswers(folder: string): Answers {
  const text = readFileSync(join(folder, 'fit.PHENO1.glm.logistic'), 'utf8');
  const [header, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  const [allele, beta, error] = ['A1', 'BETA', 'SE'].map((name) => header.indexOf(name));
  return {
    // plink2 counts whichever allele is rarer.
    coefficients: Float64Array.from(rows, (row) => (row[allele] === COUNTED_ALLELE ? 1 : -1) * Number(row[beta])),
    standardErrors: Float64Array.from(rows, (row) => Number(row[error])),
  };
}

/** It has no way in but files, so its clock covers the whole process. It reports the scanned column alone. */
export const plink2: Peer = {
  id: 'plink2',
  name: '`plink2 --glm hide-covar no-firth` (float32, whole process)',
  packages: 'plink2',
  isInstalled: () => succeeds('plink2', '--version'),
  positions: (models, columns) => Array.from({ length: models }, (_, model) => (model + 1) * columns - 1),
  prepare({ data }, folder) {
    writeStudy(data, folder);
    return (tuning) =>
      takeTurn(() => {
        const started = performance.now();
        plink(folder, GLM, tuning);
        return { milliseconds: performance.now() - started, ...readAnswers(folder) };
      });
  },
};
