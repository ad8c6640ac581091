// Step 7: σ², from observed values alone.

import type { Block } from "../../../bindings/block.js";
import { sum } from "../../data/arrays.js";
import type { Eigenpairs } from "../../functional/components.js";
import type { CompressedCurves } from "../../functional/face/compress.js";
import { observedNoise } from "../../functional/face/conditional.js";
import type { PlainSums, SmoothedScatter } from "../../functional/face/sandwich.js";
import { middleHalf } from "../../functional/pace/conventions.js";
import type { Over } from "../../functional/shards/sums.js";
import { integrate, interpolate } from "../../numeric/quadrature.js";
import type { CompressedVisits } from "./compress.js";
import type { Population } from "./covariances.js";

/** Below this share of the mean square, the elimination would lose its prior to rounding. */
const NOISE_FLOOR = 1e-9;
/**
 * At GCV's λ a curve's residuals hold some of its signal, which no number of curves averages away.
 * At this share of that λ they hold next to none.
 */
const UNDERSMOOTHING = 0.01;

/** The visits that have both a value and a gap. */
function incompleteVisits({ gapGrams, weights }: CompressedVisits): CompressedCurves["incomplete"] {
  const incomplete: { row: number; gapGram: Block }[] = [];
  gapGrams.forEach((gapGram, row) => {
    if (gapGram && weights.total[row] > 0) incomplete.push({ row, gapGram });
  });
  return incomplete;
}

/** From the residuals of each visit's own penalised spline. */
export function residualNoise(
  { smoother, over }: Population,
  sums: PlainSums,
  total: SmoothedScatter,
): number {
  const overCurves: Over<CompressedCurves> = (use) =>
    over((visits) => {
      const { projections, observations, weights } = visits;
      const own = { squares: sum(visits.squares), observations, count: weights.count, unit: 1 };
      return use({ ...own, projections, incomplete: incompleteVisits(visits) });
    });
  const variance = observedNoise(smoother, overCurves, sums, UNDERSMOOTHING * total.lambda.value);
  return floored(variance ?? total.noiseVariance, sums);
}

/** refund's, for complete visits: the raw variance less the components', over the middle half. */
export function diagonalNoise(
  grid: Float64Array,
  { total, diagonal }: { readonly total: PlainSums; readonly diagonal: Float64Array },
  kept: readonly Eigenpairs[],
): number {
  const excess = diagonal.map((squares) => squares / total.count);
  for (const { eigenvalues, eigenfunctions } of kept) {
    const { cols, data } = eigenfunctions;
    for (let k = 0; k < data.length; k++)
      excess[Math.floor(k / cols)] -= eigenvalues[k % cols] * data[k] ** 2;
  }
  const middle = middleHalf(grid, grid[0], grid[grid.length - 1] - grid[0]);
  const nodes = middle.length > 1 ? middle : grid;
  const span = nodes[nodes.length - 1] - nodes[0];
  return floored(integrate(nodes, interpolate(grid, excess, nodes)) / span, total);
}

function floored(variance: number, { observedSquares, observations }: PlainSums): number {
  return Math.max(variance, (NOISE_FLOOR * observedSquares) / observations);
}
