import { evaluate } from '../expression/evaluate';
import type { Edge, Traits } from '../family/traits';
import { irls } from './irls';
import { stepFrom } from './iterate';
import type { Coroutine, ModelSummary, SolverConfig } from './requests';

/** The intercept-only fit, or the offset alone where the design has no constant column. */
interface NullModel {
  /** NaN where the iteration did not find it. */
  deviance: number;
  /** A finite intercept: the null model's, or one near it that gives valid means. */
  intercept: number;
}

const isDistant = ({ eta }: Edge): boolean => !Number.isFinite(eta);

/** Whether some response lies at an edge of the means that only an infinite η reaches. */
export function canSeparate({ lowerEdge, upperEdge }: Traits, { lowestY, highestY }: ModelSummary): boolean {
  return (lowestY <= lowerEdge.mean && isDistant(lowerEdge)) || (highestY >= upperEdge.mean && isDistant(upperEdge));
}

/** The edge of the means at which the mean response lies, if any. */
export function edgeOfMean({ lowerEdge, upperEdge }: Traits, { meanY }: ModelSummary): Edge | undefined {
  return meanY <= lowerEdge.mean ? lowerEdge : meanY >= upperEdge.mean ? upperEdge : undefined;
}

/** A value of η inside the valid range, as near as possible to the one that gives the mean response, `eta`. */
export function typicalEta({ link, etaRange }: Traits, meanY: number, eta = evaluate(link, { mu: meanY })): number {
  const lowest = etaRange[0];
  const highest = etaRange[1];
  if (eta > lowest && eta < highest) return eta;
  if (Number.isFinite(highest - lowest)) return (lowest + highest) / 2;
  return Number.isFinite(highest) ? highest - 1 : Number.isFinite(lowest) ? lowest + 1 : 1;
}

/** An intercept that keeps every row inside the valid range, whatever its offset. `meanEta` is g(ȳ), if that is known. */
export function safeIntercept(traits: Traits, summary: ModelSummary, meanEta?: number): number {
  const { lowestOffset, highestOffset } = summary;
  const lowest = traits.etaRange[0];
  const highest = traits.etaRange[1];
  const typical = typicalEta(traits, summary.meanY, meanEta);
  if (!Number.isFinite(highest))
    return typical - (Number.isFinite(lowest) ? lowestOffset : (lowestOffset + highestOffset) / 2);
  // Between two bounds the offsets take up some of the room, and what is left is shared out as without them.
  const position = Number.isFinite(lowest) ? (typical - lowest) / (highest - lowest) : 1;
  return typical - lowestOffset - position * (highestOffset - lowestOffset);
}

/** Fits the null model. Only an offset that varies calls for iteration. */
export function* fitNullModel(config: SolverConfig, summary: ModelSummary): Coroutine<NullModel> {
  const { traits } = config;
  if (summary.intercept < 0) return { deviance: (yield { kind: 'deviance', intercept: 0 }) as number, intercept: 0 };
  const intercept = safeIntercept(traits, summary);
  const edge = edgeOfMean(traits, summary);
  if (summary.lowestOffset === summary.highestOffset || (edge && !Number.isFinite(edge.eta))) {
    if (summary.lowestY === summary.highestY && (!edge || edge.mean === summary.lowestY))
      return { deviance: 0, intercept };
    const best = edge ? edge.eta - summary.lowestOffset : intercept;
    return { deviance: (yield { kind: 'deviance', intercept: best }) as number, intercept };
  }
  const outcome = yield* irls({
    traits,
    precision: config.precision,
    // The caller's limits are for their own model; the null deviance is exact regardless.
    settings: { maxIterations: 100 },
    interceptOnly: true,
    dfResidual: summary.nobs - 1,
    summary,
    hasExactNewtonStep: traits.isCanonical,
    fallback: [intercept],
    fallbackDeviance: traits.isCanonical ? NaN : ((yield { kind: 'deviance', intercept }) as number),
    canSeparate: canSeparate(traits, summary),
    mustFinish: false,
  });
  if (outcome.end !== 'converged') return { deviance: NaN, intercept };
  return { deviance: outcome.point.evaluation.deviance, intercept: stepFrom(outcome.point, 1)[0] };
}
