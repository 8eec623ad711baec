// The routine tier's loop as shader code. Each item is one model, whose record holds its state.
import type { Program } from '../../../expression/program';
import { triangle } from '../../../math/matrix';
import { summedOutputs } from '../context';
import { FACTS, PHASE, STATE, type Finding, type Stage } from '../routine/stages';
import { REPORTED } from '../routine/task';
import { reporting, type ReadBackShader } from './launch';
import { columnReader } from './packing';
import { programCode } from './program-code';
import { loadRecord, RECORD, recordValue } from './records';
import { GREATEST, rowCode, type RowPass } from './row-shader';
import { list, quadsFor, repeat, writeFloats, type Shader } from './shader';
import { declareSolve, invertCode, loadTotals, solveCode, total } from './solve-code';
import { totalsOf } from './sum-shaders';

/** What a record holds, as variables: the phase and the iterations, β, the step that led there, and the rest of the state. */
export function stateNames(p: number): string[] {
  const [beta, step] = ['beta', 'lastStep'].map((name) => list(p, (j) => name + j));
  return [...STATE.slice(0, RECORD.beta), ...beta, ...step, ...STATE.slice(RECORD.beta)];
}

function declare(names: readonly string[], table: string): string {
  return (
    loadRecord(names.length, table) + names.map((name, i) => `float ${name} = ${recordValue(i, table)};`).join('\n')
  );
}

/** Declares the variables of the model at `item`. */
const loadState = (p: number): string => `int position = item; int slot = item; ${declare(stateNames(p), 'records')}`;

/** Solves the normal equations, runs a stage's rule on what that finds, and takes the step or halves the last. */
function advanceCode(p: number, { rule }: Stage, sums: Partial<Record<Finding, string>>): string {
  const sumOf = (term: (j: number) => string): string => repeat(p, term, ' + ');
  const findings: Partial<Record<string, string>> = {
    pivot: list(p, (j) => `pivots[${j}]`).reduce((least, pivot) => `min(${least}, ${pivot})`),
    columnsFound: sumOf((j) => `sign(diagonal[${j}])`),
    nextDecrement: sumOf((j) => `gradient[${j}] * next[${j}]`),
    slope: sumOf((j) => `gradient[${j}] * lastStep${j}`),
    etaChange: sumOf((j) => `abs(next[${j}])`),
    betaSize: sumOf((j) => `abs(beta${j})`),
    betaScale: sumOf((j) => `diagonal[${j}] * beta${j} * beta${j}`),
    ...sums,
  };
  const { code, outputs } = programCode(rule, (name) => `quad(${findings[name] ?? name})`);
  return `
  ${solveCode(p)}
  ${code}
  ${STATE.map((name) => (outputs[name] ? `${name} = ${outputs[name]}.x;` : '')).join(' ')}
  if (${outputs.takesStep}.x > 0.0) {
    ${repeat(p, (j) => `lastStep${j} = next[${j}]; beta${j} += lastStep${j};`)}
  } else {
    ${repeat(p, (j) => `lastStep${j} *= 0.5; beta${j} -= lastStep${j};`)}
  }`;
}

/** From the totals of a stage's pass to the new records. */
export function advanceShader(stage: Stage, pass: RowPass, sizes: Shader['sizes']): Shader {
  const totals = totalsOf(pass);
  const p = totals.columns;
  const sums = summedOutputs(pass.program).map((name, i) => [`${name}Sum`, total(4 * totals.sums + i)]);
  const extremes = { lowestEta: `-${total(4 * totals.extremes)}`, highestEta: total(4 * totals.extremes + 1) };
  const code = `
void compute(int item) {
  ${loadState(p)}
  if (int(phase) == ${stage.phase}) {
    ${declare(FACTS, 'facts')}
    ${declareSolve(p)}
    ${loadTotals(totals)}
    ${advanceCode(p, stage, { ...Object.fromEntries(sums), ...extremes })}
  }
  ${writeFloats(stateNames(p))}
}`;
  return { code, quads: quadsFor(stateNames(p).length), sizes };
}

/** Every pass of a stage that needs no sums and no facts, over all of one model's rows. */
function stageCode(stage: Stage, pass: RowPass): string {
  const p = pass.design.columns;
  const row = rowCode({ ...pass, program: stage.program }, (j) => `beta${j}`);
  const addColumn = (k: number): string => `
      quad weighted${k} = w * x${k};
      gradient[${k}] += dot(score, x${k});
      ${repeat(k + 1, (j) => `factor[${triangle(k) + j}] += dot(weighted${k}, x${j});`)}`;
  return `
  for (int passes = 0; passes < ${stage.mostPasses} && int(phase) == ${stage.phase}; passes++) {
    ${repeat(triangle(p), (i) => `factor[${i}] = 0.0;`, ' ')}
    ${repeat(p, (j) => `gradient[${j}] = 0.0;`, ' ')}
    float lowestEta = infinity.x;
    float highestEta = -infinity.x;
    for (int row = 0; row < rowQuads; row++) {
      ${row.code}
      quad w = ${row.output('weight')};
      quad score = ${row.output('score')};
      ${repeat(p, addColumn)}
      ${pass.boundsEta ? `lowestEta = min(lowestEta, -${row.extremes[0]}); highestEta = max(highestEta, ${row.extremes[1]});` : ''}
    }
    ${advanceCode(p, stage, {})}
  }`;
}

/**
 * Takes each model through all the passes of these stages in one dispatch. Its records end after β, since on WebGL every
 * quad of them repeats the work.
 */
export function iterateShader(stages: Stage[], pass: RowPass, sizes: Shader['sizes']): Shader {
  const p = pass.design.columns;
  const kept = stateNames(p).slice(0, RECORD.beta + p);
  const code = `${columnReader(pass.design)} ${GREATEST}
void compute(int item) {
  ${loadState(p)}
  ${declareSolve(p)}
  ${stages.map((stage) => stageCode(stage, pass)).join('\n')}
  ${writeFloats(kept)}
}`;
  return { code, quads: quadsFor(kept.length), sizes };
}

/** Each item counts the models in `activePhase` among every `items`-th record. */
export function countShader(sizes: Shader['sizes']): ReadBackShader {
  const body = `float found = 0.0;
  for (int slot = item; slot < width; slot += items) { found += float(int(recordsAt(slot * recordsQuads).x) == activePhase); }`;
  return reporting(body, ['found'], sizes);
}

/** The records of the pass at the null model: those that have converged, with its intercept and then their own φ. */
export function baselineShader(p: number, sizes: Shader['sizes']): Shader {
  const code = `
void compute(int item) {
  ${loadState(p)}
  ${declare(['nullPhase', 'nullIterations', 'nullIntercept'], 'nulls')}
  ${writeFloats([`phase * float(int(nullPhase) == ${PHASE.converged})`, 'nullPhase', 'nullIntercept', 'dispersion'])}
}`;
  return { code, quads: 1, sizes };
}

/** Each model's row of results, from its record, its last `totals` and the `sums` of the pass at the null model. */
export function reportShader(report: Program, pass: RowPass, sizes: Shader['sizes']): ReadBackShader {
  const p = pass.design.columns;
  const { code, outputs } = programCode(report, (name) => `quad(${name})`);
  const body = `
  ${loadState(p)}
  ${declare(FACTS, 'facts')}
  ${declare(['nullPhase'], 'nulls')}
  float nullDevianceSum = sumsAt(slot).x;
  float saturatedSum = sumsAt(slot).y;
  ${code}
  ${declareSolve(p)}
  ${loadTotals(totalsOf(pass))}
  ${solveCode(p)}
  ${invertCode(p)}`;
  const floats = [
    REPORTED.map((name) => `${outputs[name]}.x`),
    list(p, (j) => `beta${j}`),
    list(triangle(p), (i) => `factor[${i}]`),
  ];
  return reporting(body, floats.flat(), sizes);
}
