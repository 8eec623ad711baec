import type { SolverConfig } from '../requests';
import { elasticNet } from './elastic-net';
import { FIRTH } from './firth';
import { LIKELIHOOD } from './likelihood';
import type { Objective } from './objective';
import { ESTIMATED_THETA } from './theta';

/** What to maximise for a model whose penalty has the weight `lambda`. The options allow no two objectives at once. */
export function chooseObjective({ traits, settings }: SolverConfig, lambda = 0): Objective {
  if (lambda > 0) return elasticNet(lambda, settings.alpha ?? 1);
  if (traits.estimatesTheta) return ESTIMATED_THETA;
  return settings.firth === true ? FIRTH : LIKELIHOOD;
}
