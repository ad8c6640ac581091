// The kernels for within-subject pairs, filters and local regressions.
import { addressOf, assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { type Window, withWindow } from "./smooth.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

/** Group i owns the ascending times from offsets[i] up to offsets[i + 1]. */
export interface GroupedTimes {
  readonly offsets: Indices;
  readonly t: Block;
}

/** Sums of D = (yⱼ − yₗ)²/2 over unordered pairs, with v = 1/(m(m − 1)) for a subject of m points. */
export interface ClosePairs {
  readonly pairs: number;
  /** Σ vD */
  readonly squares: number;
  /** Σ v */
  readonly weight: number;
  /** The mean over subjects of their own means of D. */
  readonly subjectMean: number;
}

/** Over the pairs at most `lag` apart, with both times from `from` to `to`. */
export function closePairSums(
  { offsets, t, y }: GroupedTimes & { readonly y: Block },
  lag: number,
  from = -Infinity,
  to = Infinity,
): ClosePairs {
  return withWorkspace((scope) => {
    const out = scope.vector(5);
    // biome-ignore format: the curves, then the pairs wanted
    kernels().closePairSums(
      offsets.length - 1, offsets.address, t.address, y.address,
      from, to, lag, out.address,
    );
    const sums = out.view();
    return { pairs: sums[0], squares: sums[1], weight: sums[2], subjectMean: sums[3] / sums[4] };
  });
}

/** Residuals r, and the standard deviation σ of the smooth curves, at each observation. */
export interface ScaledResiduals extends GroupedTimes {
  readonly deviations: Block;
  readonly residuals: Block;
  readonly longest: number;
}

/** Lags d, and A and B with Σ v Σ_{j≠l} (σⱼσₗρ − rⱼrₗ)² = const + Σ (Aρ(d)² − 2Bρ(d)). Times span ≤ 1. */
export function lagSums(data: ScaledResiduals): [Float64Array, Float64Array, Float64Array] {
  const { offsets, t, deviations, residuals, longest } = data;
  return withWorkspace((scope) => {
    const out = scope.matrix(3, kernels().lagNodes());
    const count = withScratch(kernels().lagSumsScratch(longest), (scratch) =>
      // biome-ignore format: the design, then the values
      kernels().lagSums(
        offsets.length - 1, offsets.address, t.address,
        deviations.address, residuals.address, out.address, scratch,
      ),
    );
    const row = (k: number): Float64Array => out.row(k).view().slice(0, count);
    return [row(0), row(1), row(2)];
  });
}

/** That loss, and its gradient, for the Fourier weights θ. `basis` is observations × functions. */
export function fourierLoss(
  { offsets, deviations, residuals }: ScaledResiduals,
  subjects: Indices,
  basis: Block,
  theta: ArrayLike<number>,
): { loss: number; gradient: Float64Array } {
  assertShape(theta.length <= basis.cols && basis.rows === residuals.size, "fourierLoss");
  return withWorkspace((scope) => {
    const [weights, gradient] = [scope.vectorFrom(theta), scope.vector(theta.length)];
    const scratch = scope.vector(kernels().fourierScratch(theta.length));
    // biome-ignore format: the data, then the model
    const loss = kernels().fourierLoss(
      subjects.length, subjects.address, offsets.address, deviations.address, residuals.address,
      basis.address, basis.stride, weights.size, weights.address, gradient.address, scratch.address,
    );
    return { loss, gradient: gradient.toArray() };
  });
}

/** The correlation Σ weightₖ·exp(−rateₖ·lag) of distinct observations, with nugget = 1 − Σ weight. */
export interface Exponentials {
  readonly weights: readonly number[];
  readonly rates: readonly number[];
  readonly nugget: number;
}

/** With C = LLᵀ the correlation matrix of all observations. */
export interface Whitened {
  /** L⁻¹z */
  readonly values: Block;
  /** The innovation variances Lⱼⱼ². */
  readonly variances: Block;
  /** log det C, or NaN if C is singular. */
  readonly logDet: number;
}

/** Whitens the columns of z, which has a row for each observation. */
export function whitenByFilter(
  workspace: Workspace,
  { offsets, t }: GroupedTimes,
  z: Block,
  { weights, rates, nugget }: Exponentials,
): Whitened {
  assertShape(z.rows === t.size && z.isContiguous, "whitenByFilter");
  const [values, variances] = [workspace.matrix(z.rows, z.cols), workspace.vector(z.rows)];
  const logDet = withWorkspace((scope) => {
    const [shares, speeds] = [scope.vectorFrom(weights), scope.vectorFrom(rates)];
    const scratch = scope.vector(kernels().filterScratch(weights.length, z.cols));
    // biome-ignore format: the data, the model, the results
    return kernels().whitenByFilter(
      offsets.length - 1, offsets.address, t.address, z.cols, z.address,
      shares.size, shares.address, speeds.address, nugget,
      values.address, variances.address, scratch.address,
    );
  });
  return { values, variances, logDet };
}

/** WᵀΛWX for differences W that cancel `varying`. Rows are variables, and columns go by time. */
export function differenceInstruments(
  workspace: Workspace,
  varying: Block,
  x: Block,
  variances?: Block,
): Block {
  assertShape(x.cols === varying.cols && x.isContiguous && varying.isContiguous, "differences");
  const out = workspace.matrix(x.rows, x.cols);
  withScratch(kernels().differenceScratch(varying.rows), (scratch) =>
    // biome-ignore format: what to cancel, then what to difference
    kernels().differenceInstruments(
      x.cols, varying.rows, varying.address,
      x.rows, x.address, addressOf(variances), out.address, scratch,
    ),
  );
  return out;
}

/** Shrinks the local lines whose determinant is below `ridge`, in place. */
export function ridgeLines(fitted: Block, moments: Block, ridge: number): Block {
  assertShape(moments.size === 6 * fitted.size, "ridgeLines");
  kernels().ridgeLines(fitted.size, moments.address, ridge, fitted.address);
  return fitted;
}

/** signals × targets: Σ K·signal over the points of each target's own group. */
export function windowTotals(
  workspace: Workspace,
  points: GroupedTimes,
  signals: Block,
  window: Window,
  targets: GroupedTimes,
): Block {
  assertShape(signals.cols === points.t.size && signals.isContiguous, "windowTotals");
  const out = workspace.matrix(signals.rows, targets.t.size);
  withWindow(window, kernels().windowTotalsScratch(targets.t.size), (packed, scratch) =>
    // biome-ignore format: the sources, then the targets
    kernels().windowTotals(
      points.offsets.length - 1, points.offsets.address, points.t.address, signals.rows, signals.address,
      packed, targets.offsets.address, targets.t.address, out.address, scratch,
    ),
  );
  return out;
}

/** Solves each column's normal equations in place, given the rows of their lower triangles. */
export function solveLocal(gram: Block, sides: Block): Block {
  const { rows: d, cols: n } = sides;
  assertShape(gram.size === (n * d * (d + 1)) / 2 && sides.isContiguous, "solveLocal");
  withScratch(d * (d + 1), (scratch) =>
    kernels().solveLocal(n, d, gram.address, sides.address, scratch),
  );
  return sides;
}
