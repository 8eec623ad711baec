import type { Dialogue } from './contract';
import { maximiseFirth } from './firth';
import type { Outcome } from './irls';
import { maximiseLikelihood } from './several-maxima';
import type { Task } from './point';
import { maximiseWithTheta } from './theta';

/** Maximises whatever the task's family and settings call for. Each is the one iteration, differently informed. */
export function maximiseObjective(task: Task): Dialogue<Outcome> {
  if (task.traits.estimatesTheta) return maximiseWithTheta(task);
  return task.settings.firth === true ? maximiseFirth(task) : maximiseLikelihood(task);
}
