// The regression of each product of two images of one subject on f = (ZⱼₐZₖᵦ for all a, b; δⱼₖ). Its
// right sides are RₐᵀRᵦ, where row i of Rₐ is Σⱼ Zᵢⱼₐcᵢⱼ, and CᵀC, so no pair is ever visited.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import { addScaled, innerProduct } from "../../../bindings/entries.js";
import { subjectProducts } from "../../../bindings/multilevel.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, diagonalOf, type Matrix, rowOf } from "../../data/matrix.js";
import { countVisits, type Nesting } from "../../data/nested.js";
import { formatNumber, listed, show } from "../../data/text.js";
import { solvePositive } from "../../numeric/small-system.js";
import type { Levels } from "../scores.js";
import type { Term } from "../terms.js";

export interface MomentDesign {
  readonly visitOffsets: Int32Array;
  /** visits × terms */
  readonly z: Matrix;
  /** (FFᵀ)⁻¹: a row for each block of Kˣ, and a last one for Kᵂ. */
  readonly weights: Matrix;
  readonly warnings: readonly Warning[];
}

/** Limits on the condition number of FFᵀ, scaled to a unit diagonal. */
const SINGULAR = 1e10;
const WEAK = 200;

export function momentDesign(nesting: Nesting, terms: readonly Term[], z: Matrix): MomentDesign {
  const normal = normalMatrix(nesting.visitOffsets, z);
  const roots = diagonalOf(normal).map(Math.sqrt);
  const size = normal.rows;
  const { condition, weakest } = withWorkspace((scope) => {
    const scaled = buildMatrix(
      size,
      size,
      (k, l) => normal.data[k * size + l] / roots[k] / roots[l],
    );
    const { values, vectors } = symmetricEigen(scope, scope.matrixFrom(scaled));
    return {
      condition: values[0] / Math.max(values[size - 1], 0),
      weakest: vectors.row(size - 1).toArray(),
    };
  });
  const isInvolved = (a: number): boolean =>
    range(z.cols).some((b) => Math.abs(weakest[a * z.cols + b]) > 0.05);
  const names = listed(
    terms.filter((_, a) => a > 0 && isInvolved(a)).map(({ name }) => show(name)),
  );
  const remedy = countVisits(nesting).some((count) => count > 2)
    ? "Each term has to vary within subjects, and apart from the others."
    : "No subject has three visits, so the times of the two have to differ between subjects.";
  const unit = buildMatrix(size, size, (k, l) => Number(k === l));
  const inverse = condition < SINGULAR && solvePositive(normal, unit.data);
  if (!inverse) {
    throw insufficientData(
      `The design cannot tell the effect of ${names} from the other variation. ${remedy} ` +
        "Leave out that covariate, or set slope: false.",
    );
  }
  const message =
    `The design identifies the effect of ${names || "the visits"} only weakly (condition number ` +
    `${formatNumber(condition, 2)}), so the components will be unsteady. ${remedy}`;
  return {
    visitOffsets: nesting.visitOffsets,
    z,
    weights: { ...normal, data: inverse },
    warnings: condition > WEAK ? [{ code: "WEAK_DESIGN", message }] : [],
  };
}

/** FFᵀ from each subject's M = ZᵀZ: Σ M[a,c]·M[b,d] between (a, b) and (c, d), and Σ M[a,b] with δ. */
function normalMatrix(visitOffsets: Int32Array, z: Matrix): Matrix {
  const [terms, pairs] = [z.cols, z.cols ** 2];
  return withWorkspace((scope) => {
    const values = scope.matrixFrom(z);
    const own = subjectProducts(scope, visitOffsets, values);
    const products = symmetricProduct(scope, own.T, own).toArray();
    const totals = symmetricProduct(scope, values.T, values).toArray();
    return buildMatrix(pairs + 1, pairs + 1, (k, l) => {
      if (k === pairs || l === pairs) return k === l ? z.rows : totals[Math.min(k, l)];
      const firsts = Math.floor(k / terms) * terms + Math.floor(l / terms);
      return products[firsts * pairs + (k % terms) * terms + (l % terms)];
    });
  });
}

/** Kˣ, of size terms·r, and Kᵂ, of size r, from r coordinates of each image. */
export function momentCovariances(
  workspace: Workspace,
  { visitOffsets, z, weights }: MomentDesign,
  coordinates: Block,
): Levels<Block> {
  const [terms, r] = [z.cols, coordinates.cols];
  const blocksOf = (a: Block): Block[] =>
    range(terms * terms).map((k) => {
      const [top, left] = [r * Math.floor(k / terms), r * (k % terms)];
      return a.rowRange(top, top + r).columnRange(left, left + r);
    });
  const [between, within] = [workspace.zeros(terms * r, terms * r), workspace.zeros(r, r)];
  withWorkspace((scope) => {
    const sums = subjectProducts(scope, visitOffsets, scope.matrixFrom(z), coordinates);
    const sides = [
      ...blocksOf(symmetricProduct(scope, sums.T, sums)),
      symmetricProduct(scope, coordinates.T, coordinates),
    ];
    for (const [k, target] of [...blocksOf(between), within].entries())
      for (const [l, weight] of rowOf(weights, k).entries()) addScaled(target, sides[l], weight);
  });
  return { between, within };
}

/** tr Kᵂ for these columns of the images. It adds up over sets of voxels. */
export function withinTrace({ visitOffsets, z, weights }: MomentDesign, images: Block): number {
  const [terms, width] = [z.cols, images.cols];
  return withWorkspace((scope) => {
    const sums = subjectProducts(scope, visitOffsets, scope.matrixFrom(z), images);
    const part = (a: number): Block => sums.columnRange(a * width, (a + 1) * width);
    const traces = range(terms * terms).map((k) =>
      innerProduct(part(Math.floor(k / terms)), part(k % terms)),
    );
    traces.push(innerProduct(images, images));
    return sum(rowOf(weights, terms * terms).map((weight, k) => weight * traces[k]));
  });
}
