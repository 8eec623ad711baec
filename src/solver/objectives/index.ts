import type { SolverConfig } from '../requests';
import { elasticNet } from './elastic-net';
import { FIRTH } from './firth';
import { LIKELIHOOD } from './likelihood';
import type { Objective } from './objective';
import { atGivenTheta, ESTIMATED_THETA } from './theta';

/** What to maximise for a model whose penalty has the weight `lambda`. The options allow no two objectives at once. */
export function chooseObjective({ traits, settings, theta }: SolverConfig, lambda = 0): Objective {
  if (traits.estimatesTheta) return ESTIMATED_THETA;
  const objective = lambda > 0 ? elasticNet(lambda, settings.alpha ?? 1) : settings.firth === true ? FIRTH : LIKELIHOOD;
  return theta === undefined ? objective : atGivenTheta(objective, theta);
}
