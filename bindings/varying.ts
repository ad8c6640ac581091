// The kernels of varying-coefficient regression. Every matrix is contiguous.
import { addressOf, assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { defer, type Later } from "./parallel.js";
import { type Workspace, withScratch } from "./workspace.js";

const ROUTES = ["kronecker", "nodes", "rows"] as const;

export type Route = (typeof ROUTES)[number];

/** H = MᵀM/n, where row i of M is xᵢ ⊗ B(uᵢ) for K orthonormal cubic splines B. */
export interface NormalOperator {
  readonly route: Route;
  /** By route: BᵀB over the common times; B at the nodes, in columns; or R, where B = Rb. */
  readonly forward: Block;
  /** Its transpose. */
  readonly backward: Block;
  /** XᵀX/n over subjects; each node's p × p matrix in turn, panel under panel; or X. */
  readonly data: Block;
  /** For `"rows"`: each row's four B-splines b over √n, and the first of them. */
  readonly values?: Block;
  readonly first?: Indices;
}

/** The columns of a panel. The last of a matrix is filled up with zeros. */
export const PANEL = 8;

function operatorArguments(
  { route, forward, backward, data, values, first }: NormalOperator,
  { rows: p, cols: size }: Block,
) {
  assertShape(
    forward.rows === size && data.cols === (route === "nodes" ? PANEL : p),
    "the normal operator",
  );
  // biome-ignore format: the sizes, then the parts
  return [
    ROUTES.indexOf(route), data.rows, p, size, forward.cols,
    forward.address, backward.address, data.address, addressOf(values), addressOf(first),
  ] as const;
}

/** HΘ */
export function applyNormal(workspace: Workspace, operator: NormalOperator, theta: Block): Block {
  const out = workspace.matrix(theta.rows, theta.cols);
  withScratch(kernels().normalScratch(theta.rows, operator.forward.cols), (scratch) =>
    kernels().applyNormal(
      ...operatorArguments(operator, theta),
      theta.address,
      out.address,
      scratch,
    ),
  );
  return out;
}

/** Row i is aᵢ ⊗ bᵢ. */
export function rowKronecker(workspace: Workspace, a: Block, b: Block): Block {
  assertShape(a.rows === b.rows && a.isContiguous && b.isContiguous, "rowKronecker");
  const out = workspace.matrix(a.rows, a.cols * b.cols);
  kernels().rowKronecker(a.rows, a.cols, b.cols, a.address, b.address, out.address);
  return out;
}

export interface Splitting {
  readonly operator: NormalOperator;
  /** Mᵀy/n, as p × K. */
  readonly linear: Block;
  /** At most 1/λ_max(H). */
  readonly step: number;
  readonly tolerance: number;
  readonly maxIterations: number;
}

export interface SplitReport {
  readonly iterations: number;
  readonly converged: boolean;
  readonly rank: number;
  /** The rows that are not zero. */
  readonly rows: number;
  /** The mean squared residual, less the mean square of y. */
  readonly change: number;
}

/** Turns the start Θ into the estimate. The levels are the weighted penalties times the step. */
export function startSplitting(
  workspace: Workspace,
  problem: Splitting,
  theta: Block,
  rankLevels: Block,
  rowLevels: Block,
): Later<SplitReport> {
  const { operator, linear, step, tolerance, maxIterations } = problem;
  const { rows: p, cols: size } = theta;
  assertShape(
    linear.size === theta.size && rowLevels.size === p && rankLevels.size >= Math.min(p, size),
    "splitPenalties",
  );
  const report = workspace.vector(5);
  const scratch = workspace.vector(kernels().splittingScratch(p, size, operator.forward.cols));
  const wait = defer(() =>
    // biome-ignore format: the operator, the problem, the iteration
    kernels().splitPenalties(
      ...operatorArguments(operator, theta),
      linear.address, step, rankLevels.address, rowLevels.address,
      tolerance, maxIterations, theta.address, report.address, scratch.address,
    ),
  );
  return () => {
    wait();
    const [iterations, converged, rank, rows, change] = report.view();
    return { iterations, converged: converged === 1, rank, rows, change };
  };
}

/** Observations in ascending order of t. */
export interface SortedRows {
  readonly t: Block;
  readonly x: Block;
  readonly y: Block;
}

/**
 * The local-linear β(u), in a row for each ascending bandwidth; NaN where undetermined. Adds the
 * squared leave-one-out residuals of the rows at u to `errors`. `start` is the first row with t ≥ u.
 */
export function localFits(
  workspace: Workspace,
  { t, x, y }: SortedRows,
  u: number,
  start: number,
  bandwidths: Block,
  errors: Block,
): Block {
  assertShape(
    t.size === x.rows && y.size === x.rows && errors.size === bandwidths.size,
    "localFits",
  );
  const out = workspace.matrix(bandwidths.size, x.cols);
  withScratch(kernels().localFitsScratch(x.cols), (scratch) =>
    // biome-ignore format: the data, the point, the results
    kernels().localFits(
      x.rows, x.cols, t.address, x.address, y.address,
      u, start, bandwidths.size, bandwidths.address,
      out.address, errors.address, scratch,
    ),
  );
  return out;
}
