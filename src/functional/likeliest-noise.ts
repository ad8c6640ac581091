import { logGrid } from "../data/arrays.js";
import type { Curves } from "../data/curves.js";
import type { Warning } from "../data/fit.js";
import { searchGrid } from "../numeric/search.js";
import { type FpcaParts, scoreModelOf } from "./fpca-fit.js";
import { flooredNoise, NOISE_FLOOR } from "./residuals.js";
import { modelCriteria } from "./scores.js";

/**
 * The σ² of highest Gaussian likelihood, given the mean and the covariance, unless it is known. The
 * excess of r² over C(t, t) is a small difference of two noisy terms, and often comes out negative.
 *
 * @param meanSquare That of the residuals from the mean.
 */
export function likeliestNoise(
  population: Pick<FpcaParts, "grid" | "mean" | "allComponents">,
  curves: Curves,
  meanSquare: number,
  { noiseVariance: known }: { readonly noiseVariance?: number },
): { variance: number; warnings: Warning[] } {
  if (known) return { variance: known, warnings: [] };
  const scoreSettings = { scoring: "conditional" as const };
  const deviance = (share: number): number => {
    const model = scoreModelOf({ ...population, scoreSettings, noiseVariance: share * meanSquare });
    return modelCriteria(model, curves).deviance;
  };
  const shares = logGrid(NOISE_FLOOR / 2, 1, 7);
  const { value } = searchGrid(shares, deviance, { rule: "likelihood", refinements: 2 });
  return flooredNoise(value * meanSquare, NOISE_FLOOR * meanSquare, {});
}
