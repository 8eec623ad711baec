import { fork, type ChildProcess } from 'node:child_process';
import { checkAgreement, inTurns, takeTurn } from './measure';
import { withFolder, writeFields } from './processes';
import type { Library, Measurement, Problem } from './types';

/** A library in a process of its own, so that it shares no compiled code, workers or heap with another. */
export class LibraryProcess {
  /** The time that the import took. */
  readonly imported: Promise<{ milliseconds: number }>;
  private readonly child: ChildProcess;

  constructor(private readonly library: Library) {
    this.child = fork(new URL('children/library.mjs', import.meta.url), [library.url, library.backend ?? ''], {
      execArgv: [],
      env: { ...process.env, ...library.environment },
      serialization: 'advanced',
    });
    this.imported = this.answer();
  }

  /** Has it read a problem's data from the folder that `writeFields` has filled. */
  async load({ data }: Problem, folder: string): Promise<void> {
    await this.imported;
    this.child.send({ kind: 'load', folder, fields: Object.keys(data) });
    await this.answer();
  }

  /** Times one call on the loaded data. */
  fit({ family, link }: Problem): Promise<Measurement> {
    const { options, timesOwnCode } = this.library;
    this.child.send({ kind: 'fit', family, link, options, timesOwnCode });
    return this.answer();
  }

  /** Ends the process. */
  stop(): void {
    this.child.kill();
  }

  private answer<Answer>(): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error(`The process of ${this.library.name} has ended.`));
      this.child.once('exit', fail).once('message', (message) => {
        this.child.off('exit', fail);
        resolve(message as Answer);
      });
    });
  }
}

/** Lends a new process for each library, with a problem's data loaded from `folder`. */
export async function withProcesses<T>(
  libraries: Library[],
  problem: Problem,
  folder: string,
  use: (processes: LibraryProcess[]) => Promise<T>,
): Promise<T> {
  const processes = libraries.map((library) => new LibraryProcess(library));
  try {
    await Promise.all(processes.map((each) => each.load(problem, folder)));
    return await use(processes);
  } finally {
    for (const each of processes) each.stop();
  }
}

/** Turns that do not count, in which workers start and code is compiled. */
const WARM_UP_TURNS = 1;

/** Times libraries in turns, warm. Returns [library][turn], and the largest difference from the first library's answers. */
export async function raceLibraries(
  libraries: Library[],
  problem: Problem,
  repeats: number,
): Promise<{ turns: Measurement[][]; difference: number }> {
  const all = await withFolder((folder) => {
    writeFields(problem, folder);
    return withProcesses(libraries, problem, folder, (processes) =>
      inTurns(
        WARM_UP_TURNS + repeats,
        processes.map((each) => () => takeTurn(() => each.fit(problem))),
      ),
    );
  });
  const differences = all.flatMap((own, i) => own.map((turn) => checkAgreement(all[0][0], turn, libraries[i])));
  return { turns: all.map((own) => own.slice(WARM_UP_TURNS)), difference: Math.max(...differences) };
}
