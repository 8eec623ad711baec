import type { Program } from '../../expression/program';
import { programsOf, type RowPrograms } from '../../family/programs';
import { traitsOf, type Traits } from '../../family/traits';
import { FLOAT64, type Job } from '../../problem/job';
import type { Problem } from '../../problem/problem';
import type { SolverConfig } from '../../solver/requests';
import { memoize } from '../../util/memoize';
import { assemble, KERNEL_TARGET, type Bytecode, type Listing } from './bytecode';
import { canShareDesign } from './cost';
import { FIT_PROGRAMS, SLOT } from './interface';

/** All that the simd engine needs to fit models, apart from their rows. It can be cloned, and so cross to a worker. */
export interface CpuPlan {
  config: SolverConfig;
  /** For the careful tier. */
  programs: RowPrograms;
  /** The same with a barrier, if the family bounds η. */
  barrierPrograms?: RowPrograms;
  /** For the routine tier. */
  routine: Bytecode;
  /** Whether a lane is a model, and the design is broadcast. It changes the rounding, so it depends on the layout alone. */
  sharesDesign: boolean;
}

const NOTHING: Program = { steps: [], outputs: {} };

/** A program with only some of its outputs. */
function only({ steps, outputs }: Program, ...names: string[]): Program {
  return { steps, outputs: Object.fromEntries(names.map((name) => [name, outputs[name]])) };
}

/** The deviance where every row has one η, so that what depends on η alone is computed once. */
export function flatDeviance({ deviance }: RowPrograms): Listing {
  return { ...deviance, slots: { eta: SLOT.parameter } };
}

function assembleRoutine(programs: RowPrograms, traits: Traits, isFirth: boolean): Bytecode {
  const { start, steer, certify, gram, theta, deviance, saturated } = programs;
  const listings: Record<(typeof FIT_PROGRAMS)[number], Listing> = {
    start,
    gram,
    deviance,
    saturated,
    link: traits.link,
    newton: steer,
    fisher: {
      ...(traits.estimatesDispersion ? certify : only(certify, 'weight', 'score', 'deviance', 'pearson')),
      hasRoughDeviance: traits.counts.splitsDeviance,
    },
    firth: (isFirth && programs.firth) || NOTHING,
    theta: theta ? only(theta, 'weight', 'score', 'slope', 'curvature') : NOTHING,
    flatDeviance: flatDeviance(programs),
  };
  return assemble(FIT_PROGRAMS.map((name) => listings[name]));
}

/** By a family's programs, and then by whether the fit is Firth's. */
const routineCode = memoize(
  (programs: RowPrograms, traits: Traits) => memoize((isFirth: boolean) => assembleRoutine(programs, traits, isFirth)),
  new WeakMap(),
);

function sharesDesign({ x, y, weights, offset, scan, groups, rows, columns }: Problem): boolean {
  const differs = scan !== undefined || [y, weights, offset].some((field) => field?.perModel);
  return differs && !groups && !x.perModel && canShareDesign(rows, columns);
}

/** The plan for a job. */
export function planJob({ problem, family, settings }: Job): CpuPlan {
  const traits = traitsOf(family);
  const variant = { target: KERNEL_TARGET, weighted: problem.weights !== undefined };
  const programs = programsOf(family, variant);
  return {
    config: { traits, settings, precision: FLOAT64 },
    programs,
    barrierPrograms: traits.etaRange.some(Number.isFinite)
      ? programsOf(family, { ...variant, barrier: true })
      : undefined,
    routine: routineCode(programs, traits)(settings.firth === true),
    sharesDesign: sharesDesign(problem),
  };
}
