// The thin-plate regression spline of Wood (2003) in one dimension, by which refund smooths means.
import { symmetricEigen } from "../../../bindings/eigen.js";
import { copy, scaleColumns, scaleRows, selectRows } from "../../../bindings/entries.js";
import { factorLq } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { descendingOrder, dot, extent, tabulate } from "../../data/arrays.js";
import type { Tuned } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { multiply } from "../../numeric/linear.js";
import { denseToBand } from "../../smoothing/spline/bands.js";
import { fitPenalised } from "../../smoothing/spline/penalised.js";
import { searchInUnits, unitOf } from "../../smoothing/spline/pooled.js";
import { joinColumns } from "../scores.js";

const RANK = 10;
/** The leading eigenfunctions hardly change past this many knots. */
const MOST_KNOTS = 100;

/** A smoother by GCV of the values whose count is not 0, each with weight 1. */
export function thinPlateSmoother(
  grid: Float64Array,
): (values: Float64Array, counts: Float64Array) => { mean: Float64Array; lambda: Tuned } {
  const { design, roughness } = thinPlateBasis(grid);
  const penalty = { band: denseToBand(roughness), nullity: 2 };
  return (values, counts) => {
    const seen = values.map((value, g) => (counts[g] > 0 ? value : 0));
    const unit = unitOf(Math.max(...extent(seen).map(Math.abs)));
    const y = seen.map((value) => value / unit);
    const equations = withWorkspace((scope) => {
      const x = scaleRows(scope.matrixFrom(design), counts.map(Math.sign));
      const gram = denseToBand(symmetricProduct(scope, x.T, x).toMatrix());
      const moments = product(scope, scope.vectorFrom(y), x).toArray();
      return { gram, moments, squares: dot(y, y), count: counts.filter(Boolean).length };
    });
    const { coefficients, lambda } = fitPenalised([equations], penalty, "gcv", "the mean");
    const mean = multiply(design, coefficients).map((value) => value * unit);
    return { mean, lambda: searchInUnits(lambda, unit) };
  };
}

/**
 * Σₖ δₖ|x − xₖ|³ and a line, with δ orthogonal to lines and in the span of the leading eigenvectors
 * of E = |xₖ − xₗ|³. Its roughness is δᵀEδ.
 */
function thinPlateBasis(grid: Float64Array): { design: Matrix; roughness: Matrix } {
  const points = grid.length;
  const x = grid.map((t) => (t - grid[0]) / (grid[points - 1] - grid[0]) - 0.5);
  const count = Math.min(points, MOST_KNOTS);
  const knots = tabulate(count, (k) => x[Math.floor(((k + 0.5) * points) / count)]);
  const cubes = (at: Float64Array): Matrix =>
    buildMatrix(at.length, count, (g, k) => Math.abs(at[g] - knots[k]) * (at[g] - knots[k]) ** 2);
  const lines = (at: Float64Array): Matrix => buildMatrix(at.length, 2, (g, k) => (k ? at[g] : 1));
  return withWorkspace((scope) => {
    const { values, vectors } = symmetricEigen(scope, scope.matrixFrom(cubes(knots)));
    const leading = descendingOrder(values.map(Math.abs)).slice(0, RANK);
    const [u, rank] = [selectRows(scope, vectors, leading), leading.length];
    const overlaps = product(scope, scope.matrixFrom(lines(knots)).T, u.T);
    const z = factorLq(scope, overlaps, rank).q.rowRange(2, rank);
    const weighted = scaleColumns(
      copy(scope, z),
      leading.map((k) => values[k]),
    );
    const energy = symmetricProduct(scope, weighted, z.T).toArray();
    const curved = product(scope, scope.matrixFrom(cubes(x)), product(scope, z, u).T).toMatrix();
    return {
      design: joinColumns(curved, lines(x)),
      roughness: buildMatrix(rank, rank, (k, l) =>
        Math.max(k, l) < z.rows ? energy[k * z.rows + l] : 0,
      ),
    };
  });
}
