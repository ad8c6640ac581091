// The local-linear smoother in two dimensions: at each (s, t), the intercept of a plane through the
// products yⱼyₗ, weighted by wⱼwₗ·K(u)·K(v) with u = (tⱼ − s)/h and v = (tₗ − t)/h.
import type { Block } from "../../../bindings/block.js";
import { copyInto, transposed } from "../../../bindings/entries.js";
import { addProduct, mirrorLower } from "../../../bindings/products.js";
import { solvePlanes, type Thresholds } from "../../../bindings/smooth.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, gather } from "../../data/arrays.js";
import { formatNumber } from "../../data/text.js";
import { type Axis, type KernelSums, type PairProblem, sumOverPairs } from "./pair-sums.js";
import { fillByWidening, type Smoothed } from "./widening.js";

/** The rows of a moment block, in the order that `solvePlanes` reads: Σ u^p·v^q, and the same times yy′. */
export const MOMENTS: readonly (readonly [keyof KernelSums, number, number])[] = [
  ["ofWeights", 0, 0],
  ["ofWeights", 1, 0],
  ["ofWeights", 0, 1],
  ["ofWeights", 2, 0],
  ["ofWeights", 1, 1],
  ["ofWeights", 0, 2],
  ["ofValues", 0, 0],
  ["ofValues", 1, 0],
  ["ofValues", 0, 1],
];

export const PLANE_POWERS = { ofWeights: 3, ofValues: 2 };

/** The row of the moment with the powers of u and v exchanged. */
export function twinMoment(k: number): number {
  const [kind, p, q] = MOMENTS[k];
  return MOMENTS.findIndex((other) => other[0] === kind && other[1] === q && other[2] === p);
}

/**
 * The nine moments at every grid point, 9 × (left grid × right grid). Each is a product of kernel
 * sums, S_pq = A_pᵀA_q or Q_pq = B_pᵀB_q. They add over curves, so a fold's can be subtracted.
 */
export function surfaceMoments(workspace: Workspace, problem: PairProblem): Block {
  const [rows, cols] = [problem.left.grid.length, problem.right.grid.length];
  requireMemory(12 * rows * cols, `Smoothing on a ${rows} × ${cols} grid`, "Use a coarser grid.");
  const moments = workspace.matrix(MOMENTS.length, rows * cols);
  const moment = (k: number, all = moments): Block => all.row(k).reshape(rows, cols);
  // In a symmetric problem S_qp is the transpose of S_pq, which halves the work.
  const symmetric = isSymmetric(problem);

  sumOverPairs(problem, PLANE_POWERS, moments, (target, left, right, sign) => {
    MOMENTS.forEach(([kind, p, q], k) => {
      if (symmetric && p < q) return;
      addProduct(
        moment(k, target),
        left[kind](p).T,
        right[kind](q),
        sign,
        symmetric && p === q ? "lower" : "full",
      );
    });
  });
  MOMENTS.forEach(([, p, q], k) => {
    if (!symmetric || p > q) return;
    if (p === q) mirrorLower(moment(k));
    else withWorkspace((scope) => copyInto(moment(k), transposed(scope, moment(twinMoment(k)))));
  });
  return moments;
}

function isSymmetric({ left, right, pairs }: PairProblem): boolean {
  return left === right && pairs?.left === pairs?.right;
}

/** The surface that the moments give, with NaN where a window does not determine it. */
export function solveSurface(
  workspace: Workspace,
  problem: PairProblem,
  moments: Block,
  limits: Thresholds,
): Block {
  const surface = solvePlanes(workspace, moments, limits).reshape(
    problem.left.grid.length,
    problem.right.grid.length,
  );
  return isSymmetric(problem) ? mirrorLower(surface) : surface;
}

/** The surface, row by row, widening the windows that need it. It is in the product of the units. */
export function smoothPairs(
  subject: string,
  problem: PairProblem,
  limits: Thresholds,
  momentsOf = surfaceMoments,
): Smoothed {
  const { left, right } = problem;
  const fit = (attempt: PairProblem): Float64Array =>
    withWorkspace((scope) =>
      solveSurface(scope, attempt, momentsOf(scope, attempt), limits).toArray(),
    );
  return fillByWidening(fit(problem), {
    subject,
    rangeInBandwidths: Math.max(rangeInBandwidths(left), rangeInBandwidths(right)),
    refit: (positions, factor) => {
      const wider = widened(left, factor);
      const surface = fit({
        ...problem,
        left: wider,
        right: left === right ? wider : widened(right, factor),
      });
      return gather(surface, positions);
    },
    place: (position) => placeOnSurface(left.grid, right.grid, position),
  });
}

/** The times of an entry of a surface, for a message. */
export function placeOnSurface(rows: Float64Array, cols: Float64Array, position: number): string {
  const [s, t] = [rows[Math.floor(position / cols.length)], cols[position % cols.length]];
  return `times (${formatNumber(s, 6)}, ${formatNumber(t, 6)})`;
}

export function widened(axis: Axis, factor: number): Axis {
  return { ...axis, window: { ...axis.window, bandwidth: factor * axis.window.bandwidth } };
}

/** The range that the data and the grid cover together, over the bandwidth. */
export function rangeInBandwidths({ observations: { origin, span }, window, grid }: Axis): number {
  const [first, last] = extent([origin, origin + span, ...extent(grid)]);
  return (last - first) / window.bandwidth;
}
