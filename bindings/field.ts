// The kernels that condition dependent scores on their sites' observations. All is standardised:
// the evidence is z = Uu + e, with e standard normal and u from a stationary prior C.
import { assertShape, type Block, type Indices, type Matrix } from "./block.js";
import { kernels } from "./engine.js";
import { clear } from "./entries.js";
import type { Multiplier } from "./fourier.js";
import type { ScoreProblem } from "./scores.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

/** (a, b, c, ν): a Matérn correlation in the distance √(ax² + 2bxy + cy²). */
export type MaternShape = readonly [a: number, b: number, c: number, smoothness: number];

/** Uncorrelated components, with a shape each. */
export function maternPrior(workspace: Workspace, shapes: readonly MaternShape[]): Block {
  const prior = workspace.vector(2 + 4 * shapes.length);
  const view = prior.view();
  [view[0], view[1]] = [shapes.length, -1];
  for (let k = 0; k < 4 * shapes.length; k++) view[2 + k] = shapes[k >> 2][k & 3];
  return prior;
}

/**
 * `shapes` are a model, and then its neighbours below and above in each parameter. Gives the Gram
 * matrix, row by row, of its misfits to the `values` at the `offsets`, and of each pair's difference.
 */
export function misfitProducts(
  shapes: readonly MaternShape[],
  offsets: Block,
  values: Block,
): number[] {
  assertShape(shapes.length % 2 === 1 && values.size >= offsets.rows, "misfitProducts");
  const size = (shapes.length + 1) / 2;
  return withWorkspace((scope) => {
    const [prior, gram, scratch] = [
      maternPrior(scope, shapes),
      scope.vector(size * size),
      scope.vector(size * offsets.rows),
    ];
    kernels().misfitProducts(
      prior.address,
      offsets.rows,
      offsets.address,
      values.address,
      gram.address,
      scratch.address,
    );
    const products: number[] = [];
    for (const entry of gram.view()) products.push(entry);
    return products;
  });
}

/** Sites at whole x. The rows of `lags` are the p × p blocks of C for the lags −reach to reach. */
export function laggedPrior(workspace: Workspace, lags: Matrix): Block {
  const prior = workspace.vector(2 + lags.data.length);
  prior.view().set([Math.sqrt(lags.cols), (lags.rows - 1) / 2]);
  prior.view().set(lags.data, 2);
  return prior;
}

/** Writes the correlations of component k of a Matérn prior, between two lists of points (x, y). */
export function correlationsInto(
  out: Block,
  prior: Block,
  k: number,
  from: Block,
  to: Block,
): Block {
  assertShape(out.rows === from.rows && out.cols === to.rows, "correlationsInto");
  // biome-ignore format: the prior, the points, the result
  kernels().correlations(
    prior.address, k,
    from.rows, from.address, to.rows, to.address,
    out.address, out.stride,
  );
  return out;
}

export interface Evidence {
  /** Site i owns the rows from starts[i] up to starts[i + 1], at most p of them. */
  readonly starts: Indices;
  /** U, with p columns. */
  readonly rows: Block;
  /** z */
  readonly values: Block;
}

export function gatherEvidence(workspace: Workspace, problem: ScoreProblem): Evidence {
  const { offsets, t, residuals, grid, table } = problem;
  const starts = workspace.indices(offsets.length);
  const [bounds, firsts, p] = [offsets.view(), starts.view(), table.cols];
  firsts[0] = 0;
  for (let i = 1; i < firsts.length; i++)
    firsts[i] = firsts[i - 1] + Math.min(p, bounds[i] - bounds[i - 1]);
  const count = firsts[firsts.length - 1];
  const [rows, values] = [workspace.matrix(count, p), workspace.vector(count)];
  withScratch(kernels().evidenceScratch(p), (scratch) =>
    // biome-ignore format: the data, the model, the results
    kernels().gatherEvidence(
      offsets.length - 1, offsets.address, t.address, residuals.address,
      grid.size, grid.address, p, table.address,
      starts.address, rows.address, values.address, scratch,
    ),
  );
  return { starts, rows, values };
}

/** out = Uu */
export function observeScores({ starts, rows }: Evidence, u: Block, out: Block): Block {
  assertShape(
    u.size === (starts.length - 1) * rows.cols && out.size === rows.rows,
    "observeScores",
  );
  kernels().observeScores(u.rows, starts.address, rows.cols, rows.address, u.address, out.address);
  return out;
}

/** out = Uᵀw */
export function spreadToScores({ starts, rows }: Evidence, w: Block, out: Block): Block {
  assertShape(
    out.size === (starts.length - 1) * rows.cols && w.size === rows.rows,
    "spreadToScores",
  );
  kernels().spreadToScores(
    out.rows,
    starts.address,
    rows.cols,
    rows.address,
    w.address,
    out.address,
  );
  return out;
}

export interface Field extends Evidence {
  readonly prior: Block;
  /** sites × 2 */
  readonly points: Block;
}

function fieldArguments({ prior, points, starts, rows }: Field): [number, number, number, number] {
  return [prior.address, points.address, starts.address, rows.address];
}

function countRows({ starts }: Evidence, sites: ArrayLike<number>): number {
  const bounds = starts.view();
  let count = 0;
  for (let i = 0; i < sites.length; i++)
    if (sites[i] >= 0) count += bounds[sites[i] + 1] - bounds[sites[i]];
  return count;
}

/** The lower triangle of I + UCUᵀ for the listed sites. */
export function localCovariance(
  workspace: Workspace,
  field: Field,
  sites: ArrayLike<number>,
): Block {
  const n = countRows(field, sites);
  const [out, list] = [clear(workspace.matrix(n, n)), workspace.indicesFrom(sites)];
  withScratch(field.rows.cols ** 2, (scratch) =>
    kernels().localCovariance(
      ...fieldArguments(field),
      list.length,
      list.address,
      n,
      out.address,
      scratch,
    ),
  );
  return out;
}

/** UC: the covariances of the listed sites' evidence with the p scores of each target in turn. */
export function crossCovariance(
  workspace: Workspace,
  field: Field,
  sites: ArrayLike<number>,
  targets: ArrayLike<number>,
): Block {
  const out = workspace.matrix(countRows(field, sites), targets.length * field.rows.cols);
  const [from, to] = [workspace.indicesFrom(sites), workspace.indicesFrom(targets)];
  kernels().crossCovariance(
    ...fieldArguments(field),
    from.length,
    from.address,
    to.length,
    to.address,
    out.address,
  );
  return out;
}

/**
 * A sparse approximation to (I + UCUᵀ)⁻¹, or undefined if that is not positive definite. `lists` has
 * `length` entries for each site with evidence: some earlier sites, or −1, and then the site itself.
 */
export function approximateInverse(
  workspace: Workspace,
  field: Field,
  lists: Int32Array,
  length: number,
): Multiplier | undefined {
  const [count, p, columns] = [lists.length / length, field.rows.cols, countRows(field, lists)];
  const shapes = workspace.indices(2 * count + columns);
  const entries = workspace.vector(p * columns);
  const isPositive = withWorkspace((scope) => {
    const [sites, scratch] = [
      scope.indicesFrom(lists),
      scope.vector(kernels().whitenerScratch(length, p)),
    ];
    // biome-ignore format: the field, the lists, the results
    return kernels().buildWhitener(
      ...fieldArguments(field),
      count, length, sites.address,
      shapes.address, entries.address, scratch.address,
    );
  });
  if (!isPositive) return undefined;
  return (x, out) =>
    withScratch(2 * length * p, (scratch) =>
      kernels().applyWhitener(
        count,
        shapes.address,
        entries.address,
        x.address,
        clear(out).address,
        scratch,
      ),
    );
}
