// Step 7: σ², from observed values alone.
import { sum } from "../../data/arrays.js";
import type { Eigenpairs } from "../../functional/components.js";
import type { CompressedCurves } from "../../functional/face/compress.js";
import { observedNoise } from "../../functional/face/conditional.js";
import type { SmoothedScatter } from "../../functional/face/sandwich.js";
import { middleHalf } from "../../functional/pace/conventions.js";
import { integrate, interpolate } from "../../numeric/quadrature.js";
import type { CompressedVisits } from "./compress.js";
import type { Problem } from "./covariances.js";

/** Below this share of the mean square, the elimination would lose its prior to rounding. */
const NOISE_FLOOR = 1e-9;
/**
 * At GCV's λ a curve's residuals hold some of its signal, which no number of curves averages away.
 * At this share of that λ they hold next to none.
 */
const UNDERSMOOTHING = 0.01;

/** The visits that have both a value and a gap. */
export function incompleteVisits({
  gapGrams,
  weights,
}: CompressedVisits): CompressedCurves["incomplete"] {
  return gapGrams.flatMap((gapGram, row) =>
    gapGram && weights.total[row] > 0 ? [{ row, gapGram }] : [],
  );
}

/** From the residuals of each visit's own penalised spline. */
export function residualNoise({ smoother, visits }: Problem, total: SmoothedScatter): number {
  const { projections, observations, weights } = visits;
  const sums = { squares: sum(visits.squares), observations, count: weights.count, unit: 1 };
  const curves = { ...sums, projections, incomplete: incompleteVisits(visits) };
  const variance = observedNoise(smoother, curves, UNDERSMOOTHING * total.lambda.value);
  return floored(variance ?? total.noiseVariance, visits);
}

/** refund's, for complete visits: the raw variance less the components', over the middle half. */
export function diagonalNoise(
  grid: Float64Array,
  visits: CompressedVisits,
  kept: readonly Eigenpairs[],
): number {
  const excess = visits.diagonal.map((squares) => squares / visits.weights.count);
  for (const { eigenvalues, eigenfunctions } of kept) {
    const { cols, data } = eigenfunctions;
    for (let k = 0; k < data.length; k++)
      excess[Math.floor(k / cols)] -= eigenvalues[k % cols] * data[k] ** 2;
  }
  const middle = middleHalf(grid, grid[0], grid[grid.length - 1] - grid[0]);
  const nodes = middle.length > 1 ? middle : grid;
  const span = nodes[nodes.length - 1] - nodes[0];
  return floored(integrate(nodes, interpolate(grid, excess, nodes)) / span, visits);
}

function floored(variance: number, { squares, observations }: CompressedVisits): number {
  return Math.max(variance, (NOISE_FLOOR * sum(squares)) / observations);
}
