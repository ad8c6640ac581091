// The sparse, low-rank estimate of a cross-covariance Ω, which has a row for each scalar.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import { norm, rowDots, selectRows } from "../../../bindings/entries.js";
import { factorLq } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { SparseLowRankSolver } from "../../../bindings/sparse-low-rank.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { countLeading, descendingOrder, tabulate } from "../../data/arrays.js";
import type { SparseCofaOptions } from "./options.js";

/**
 * Ω's rows from longest to shortest, as LQ. Neither penalty sees Q, and L is triangular, so the
 * problem for the s longest rows is that of L's leading s × s corner.
 */
export interface Reduced {
  readonly order: number[];
  /** The rows' squared lengths, descending. */
  readonly squares: Float64Array;
  readonly l: Block;
  readonly q: Block;
  readonly values: Float64Array;
  /** 1/σₖ² */
  readonly weights: Float64Array;
  readonly size: number;
}

export const DEFAULT_ITERATIONS = 1000;
export const DEFAULT_TOLERANCE = 1e-6;

export function reduce(workspace: Workspace, cross: Block): Reduced {
  const lengths = rowDots(cross);
  const order = descendingOrder(lengths);
  const { l, q } = factorLq(workspace, selectRows(workspace, cross, order));
  const spectrum = symmetricEigen(workspace, symmetricProduct(workspace, l.T, l), 0).values;
  const floored = spectrum.map((square) => Math.max(square, Number.EPSILON * spectrum[0]));
  return {
    order,
    squares: tabulate(order.length, (i) => lengths[order[i]]),
    l,
    q,
    values: floored.map(Math.sqrt),
    weights: floored.map((square) => 1 / square),
    size: norm(cross),
  };
}

/** A row with ‖Ωⱼ‖² ≤ τ₂ is zero at the optimum, so it is left out. Undefined if none remains. */
export function screenedSolver(
  workspace: Workspace,
  { squares, l }: Reduced,
  groupPenalty: number,
): SparseLowRankSolver | undefined {
  const rows = countLeading(squares, (square) => square > groupPenalty);
  if (rows === 0) return undefined;
  const levels = squares.slice(0, rows).map((square) => groupPenalty / Math.sqrt(square));
  const corner = l.rowRange(0, rows).columnRange(0, Math.min(rows, l.cols));
  return new SparseLowRankSolver(workspace, corner, levels);
}

export interface Selection {
  /** The scalars whose rows are not zero. */
  readonly selected: number[];
  /** Those rows. */
  readonly estimate: Block;
  /** At most. */
  readonly rank: number;
  readonly converged: boolean;
}

/** The solution from a cold start, for penalties that are shares of their largest useful values. */
export function select(
  workspace: Workspace,
  reduced: Reduced,
  [rankShare, groupShare]: readonly [number, number],
  { tolerance = DEFAULT_TOLERANCE, maxIterations = DEFAULT_ITERATIONS }: SparseCofaOptions,
): Selection {
  const { order, squares, values, weights, q, size } = reduced;
  const solver = rankShare < 1 && screenedSolver(workspace, reduced, groupShare * squares[0]);
  if (!solver) return { selected: [], estimate: q.rowRange(0, 0), rank: 0, converged: true };
  const penalty = rankShare * values[0] ** 3;
  const converged = solver.solve(penalty, weights, tolerance * size, maxIterations);
  const { solution, rank } = solver;
  const kept = Array.from(rowDots(solution)).flatMap((square, i) => (square > 0 ? [i] : []));
  const rows = selectRows(workspace, solution, kept);
  const estimate = product(workspace, rows, q.rowRange(0, solution.cols));
  return { selected: kept.map((i) => order[i]), estimate, rank, converged };
}
