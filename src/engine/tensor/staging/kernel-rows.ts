import { traitsOf } from '../../../family/traits';
import type { Job } from '../../../problem/job';
import { widthOfX, type Problem } from '../../../problem/problem';
import type { Scaling } from '../../../problem/scaling';
import { stagingKernel } from '../../cpu';
import { assemble } from '../../cpu/bytecode';
import { KernelCall } from '../../cpu/call';
import { SURVEY, TASK } from '../../cpu/interface';
import type { PartData } from './chunk-data';
import type { CountTables } from './count-tables';
import { SURVEYED, type Survey } from './survey';

/** A run of models has about this many numbers: few enough to stay in the cache from their survey to their cast. */
const RUN_NUMBERS = 2 ** 19;

/** Runs the loops of host-rows.ts on the native kernel, for a run of models at a time. It does no screening. */
export class KernelRows {
  private listed: Int32Array = new Int32Array(0);
  private surveys = new Float64Array(0);
  /** For each listed model, the centres and then the scales of its own columns. */
  private scalings = new Float64Array(0);
  private readonly length: number;

  /** The models have so many `columns` of their own. */
  constructor(
    private readonly surveyCall: KernelCall,
    private readonly castCall: KernelCall,
    private readonly columns: number,
  ) {
    this.length = SURVEY.count + 3 * (SURVEYED.own + columns);
  }

  /** How many models of so many rows to take at once. */
  runLength(rows: number): number {
    return Math.ceil(RUN_NUMBERS / (rows * (this.columns + 2)));
  }

  /** Surveys a run of models, as if all their rows were in use. */
  survey(models: number[]): void {
    if (models.length !== this.listed.length) {
      this.listed = new Int32Array(models.length);
      this.surveys = new Float64Array(models.length * this.length);
      this.scalings = new Float64Array(models.length * 2 * this.columns);
    }
    this.listed.set(models);
    this.surveyCall.run(this.listed, [this.surveys]);
  }

  /** Fills in the survey of the run's i-th model, which has `nobs` rows. */
  read(i: number, nobs: number, survey: Survey): void {
    const { surveys } = this;
    const first = i * this.length;
    for (let j = 0, at = first + SURVEY.count; j < survey.total.length; j++) {
      survey.lowest[j] = surveys[at++];
      survey.highest[j] = surveys[at++];
      survey.total[j] = surveys[at++];
    }
    survey.nobs = nobs;
    survey.total[SURVEYED.y] = surveys[first + SURVEY.totalY];
    survey.totalWeight = surveys[first + SURVEY.totalWeight];
    survey.castError = surveys[first + SURVEY.castError];
    survey.referenceDeviance = surveys[first + SURVEY.referenceDeviance];
    survey.saturated = surveys[first + SURVEY.saturated];
  }

  /** Says how to standardise the run's i-th model. */
  scale(i: number, { centres, scales }: Scaling): void {
    const { columns, scalings } = this;
    for (let j = scales.length - columns, at = 2 * i * columns; j < scales.length; j++, at++) {
      scalings[at] = centres[j];
      scalings[at + columns] = scales[j];
    }
  }

  /** Writes the whole run to a part whose models have room for `rows` rows, from `slot` on. */
  cast({ y, weight, offset, x, scan }: PartData<Float32Array>, slot: number, rows: number): void {
    const [first, end] = [slot * rows, (slot + this.listed.length) * rows];
    const fields = [y, weight, offset].map((values) => values?.subarray(first, end));
    this.castCall.set({ mostRows: rows });
    this.castCall.setScaling(this.scalings);
    this.castCall.run(this.listed, [...fields, (x ?? scan)?.subarray(first * this.columns, end * this.columns)]);
  }
}

/** The kernel's loops for a job's `problem` on the host. Nothing where the job would not get the native kernel. */
export async function openKernelRows(
  job: Job,
  problem: Problem,
  sharesDesign: boolean,
  tables?: CountTables,
): Promise<KernelRows | undefined> {
  const native = await stagingKernel(job);
  if (!native) return undefined;
  const [survey, cast] = [TASK.survey, TASK.cast].map((task) => {
    const call = new KernelCall(native.kernel, task, traitsOf(job.family));
    call.setProblem(problem);
    call.setPrograms(assemble([]));
    call.set({ sharesDesign, threads: native.threads });
    return call;
  });
  survey.setCountTables(tables?.both);
  return new KernelRows(survey, cast, problem.columns - (sharesDesign ? widthOfX(problem) : 0));
}
