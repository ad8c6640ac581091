// B-spline design matrices, stored banded, and products with them.
import { addressOf, assertShape, type Block, type Indices, type Matrix } from "./block.js";
import { kernels } from "./engine.js";
import { mirrorLower } from "./products.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

/** What a kernel needs to know of a basis. */
export interface Knots {
  /** The whole sequence, with `degree` knots beyond or on each end of the domain. */
  readonly knots: Float64Array;
  readonly degree: number;
  /** The number of functions. Columns past it wrap round, as a periodic basis has them. */
  readonly size: number;
}

/** Row i of the design B holds row i of `values`, from column first[i] on. */
export interface DesignBlocks {
  readonly size: number;
  readonly first: Indices;
  /** times × (degree + 1) */
  readonly values: Block;
}

/** The design at finite times. Beyond the domain, the end polynomials carry on. */
export function designBlocks(
  workspace: Workspace,
  { knots, degree, size }: Knots,
  times: ArrayLike<number>,
  derivative = 0,
): DesignBlocks {
  const [n, order] = [times.length, degree + 1];
  assertShape(size >= order && size >= knots.length - order - degree, "designBlocks");
  const first = workspace.indices(n);
  // Three doubles more, for `projectCurves`.
  const values = workspace.vector(n * order + 3).reshape(n, order);
  withWorkspace((scope) => {
    // biome-ignore format: one operand a line
    kernels().splineDesign(
      n, scope.vectorFrom(times).address,
      knots.length, scope.vectorFrom(knots).address, order, derivative,
      first.address, values.address,
    );
  });
  return { size, first, values };
}

/** The design as the kernels' first five arguments. */
export function designArguments(design: DesignBlocks): [number, number, number, number, number] {
  const { size, first, values } = design;
  return [values.rows, size, values.cols, first.address, values.address];
}

/** YB, which holds Bᵀy for each curve y in the rows of Y. Fastest at ascending times. */
export function projectCurves(workspace: Workspace, design: DesignBlocks, y: Block): Block {
  assertShape(y.cols === design.values.rows, "projectCurves");
  const z = workspace.matrix(y.rows, design.size);
  kernels().projectCurves(...designArguments(design), y.rows, y.address, y.stride, z.address);
  return z;
}

/** BC, times × splines, for one spline's coefficients in each column of C. */
export function evaluateSplines(workspace: Workspace, design: DesignBlocks, c: Block): Block {
  assertShape(c.rows === design.size, "evaluateSplines");
  const out = workspace.matrix(design.values.rows, c.cols);
  kernels().evaluateSplines(...designArguments(design), c.cols, c.address, c.stride, out.address);
  return out;
}

/** For each column, the factor ±1 that `orientRows` would apply to it as a row. */
export function columnSigns(a: Block): Float64Array {
  assertShape(a.isContiguous, "columnSigns");
  return withWorkspace((scope) => {
    const [signs, peaks] = [scope.vector(a.cols), scope.vector(a.cols)];
    kernels().columnSigns(a.rows, a.cols, a.address, signs.address, peaks.address);
    return signs.toArray();
  });
}

/** BᵀWB as a cyclic band: the places before column 0 hold the corner of a periodic basis. */
export function cyclicGram(workspace: Workspace, design: DesignBlocks, weights?: Block): Block {
  assertShape(!weights || weights.size === design.values.rows, "cyclicGram");
  const band = workspace.zeros(design.size, design.values.cols);
  kernels().addSplineGram(...designArguments(design), addressOf(weights), band.address);
  return band;
}

/** The symmetric matrix that a band stands for. */
export function expandBand(workspace: Workspace, band: Matrix): Block {
  const dense = workspace.zeros(band.rows, band.rows);
  withWorkspace((scope) =>
    kernels().expandBand(band.rows, band.cols, scope.matrixFrom(band).address, dense.address),
  );
  return mirrorLower(dense);
}

/** xᵀAx for a band A. */
export function bandQuadratic(band: Block, x: Block): number {
  assertShape(band.isContiguous && x.isContiguous && x.size === band.rows, "bandQuadratic");
  return kernels().bandQuadratic(band.rows, band.cols, band.address, x.address);
}

/** The diagonal of BABᵀ for a band A: as wide as B's rows, or of full width if B is periodic. */
export function bandForms(design: DesignBlocks, band: Block): Float64Array {
  assertShape(band.rows === design.size && band.cols >= design.values.cols, "bandForms");
  return withWorkspace((scope) => {
    const out = scope.vector(design.values.rows);
    kernels().bandForms(...designArguments(design), band.cols, band.address, out.address);
    return out.toArray();
  });
}

/** The entries of (LLᵀ)⁻¹ within the band of the factor L. */
export function invertBand(workspace: Workspace, l: Block): Block {
  assertShape(l.isContiguous, "invertBand");
  const inverse = workspace.zeros(l.rows, l.cols);
  kernels().invertBand(l.rows, l.cols, l.address, inverse.address);
  return inverse;
}

/** Sums over ordered pairs (j, l) of observations, with b the design's rows. */
export interface PairSums {
  /** Σwⱼwₗ·vⱼvₗᵀ, where v lists the cyclic band of bbᵀ row by row. */
  readonly bandProducts: Block;
  /** Σwⱼwₗ·yⱼyₗ·bⱼbₗᵀ */
  readonly moments: Block;
  /** Σwⱼwₗ·(yⱼyₗ)² */
  readonly squares: number;
  /** The pairs of positive weight. */
  readonly count: number;
}

/** Groups of consecutive observations, and the factor on the pairs within each. */
export interface PairGroups {
  /** Left out, each observation is a group, and pairs with itself alone. */
  readonly offsets?: Int32Array;
  readonly factor: number;
}

/** The sums over the pairs within groups, added up over several groupings. */
export function pairSums(
  workspace: Workspace,
  design: DesignBlocks,
  { y, weights }: { readonly y: Block; readonly weights?: Block },
  groupings: readonly PairGroups[],
): PairSums {
  const [n, size, order, first, values] = designArguments(design);
  assertShape(y.size === n && (!weights || weights.size === n), "pairSums");
  const bandProducts = workspace.zeros(size * order, size * order);
  const moments = workspace.zeros(size, size);
  const totals = workspace.zeros(1, 2);
  for (const { offsets, factor } of groupings) {
    assertShape(!offsets || offsets[offsets.length - 1] <= n, "pairSums");
    const bounds = offsets && workspace.indicesFrom(offsets);
    withScratch(kernels().groupSumsLength(size, order), (scratch) =>
      // biome-ignore format: one operand a line
      kernels().addGroupProducts(
        size, order, first, values, y.address, addressOf(weights),
        bounds ? bounds.length - 1 : n, addressOf(bounds), factor,
        bandProducts.address, moments.address, totals.address, scratch,
      ),
    );
  }
  const [squares, count] = totals.toArray();
  return { bandProducts: mirrorLower(bandProducts), moments: mirrorLower(moments), squares, count };
}

/** Σ (1 − g)²·signal + g²·noise over the entries (k, l), where g is the product of gains k and l. */
export function sandwichRisk(gains: Float64Array, signal: Block, noise?: Block): number {
  const fits = (a: Block): boolean => a.isContiguous && a.size === gains.length ** 2;
  assertShape(fits(signal) && (!noise || fits(noise)), "sandwichRisk");
  return withWorkspace((scope) => {
    const d = scope.vectorFrom(gains);
    return kernels().sandwichRisk(d.size, d.address, signal.address, addressOf(noise));
  });
}
