// The reduction by FACE (Xiao, Zipunnikov, Ruppert and Crainiceanu, 2016): coordinates in the
// orthonormal splines that make the smoother diagonal.
import { addScaled, innerProduct, transposed } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { evaluateSplines, projectCurves } from "../../../bindings/spline.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import { conventionsOf } from "../../functional/face/options.js";
import { gridSmoother, smoothScatter } from "../../functional/face/sandwich.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { basisFor, designAt } from "../../smoothing/spline/basis.js";
import { gains } from "../../smoothing/spline/diagonal.js";
import { searchInUnits } from "../../smoothing/spline/pooled.js";
import type { Images } from "./images.js";
import { type MomentDesign, withinTrace } from "./moments.js";
import type { HdLfpcaOptions } from "./options.js";
import { type Reduction, requireVariation } from "./reduction.js";

const LEAST_POINTS = 5;

export function smoothedReduction(
  workspace: Workspace,
  images: Images,
  design: MomentDesign,
  grid: Float64Array,
  { knots, lambda: penalty }: HdLfpcaOptions,
): Reduction {
  if (grid.length < LEAST_POINTS)
    throw insufficientData(
      `noise "smooth" needs ${LEAST_POINTS} points, and there are ${grid.length}.`,
    );
  if (grid.some((time, g) => g > 0 && time <= grid[g - 1]))
    throw invalidInput('For noise "smooth", t must ascend. Put the columns in its order.');
  const conventions = conventionsOf({});
  const basis = basisFor(extent(grid), { knots }, conventions.intervals(grid.length));
  const projections = workspace.zeros(images.count, basis.size);
  let [squares, trace] = [0, 0];
  images.forEachCentred(({ values, start }, scope) => {
    const splines = designAt(scope, basis, grid.subarray(start, start + values.cols));
    addScaled(projections, projectCurves(scope, splines, values));
    squares += innerProduct(values, values);
    trace += withinTrace(design, values);
  });
  requireVariation(images, squares);

  const smoother = gridSmoother(workspace, basis, { grid, weights: grid.map(() => 1) }, {});
  const sums = {
    scatter: symmetricProduct(workspace, projections.T, projections),
    squares,
    observedSquares: squares,
    observations: images.count * grid.length,
    count: images.count,
  };
  const { lambda } = smoothScatter(smoother, sums, { lambda: penalty }, conventions);
  const transform = workspace.matrixFrom(smoother.transform);
  return {
    coordinates: product(workspace, projections, transform),
    gains: gains(smoother, lambda.value),
    withinTrace: trace,
    expand(scope, directions) {
      const coefficients = product(scope, transform, directions.T);
      return transposed(scope, evaluateSplines(scope, designAt(scope, basis, grid), coefficients));
    },
    tuning: { lambda: searchInUnits(lambda, images.unit) },
    warnings: boundaryWarnings("lambda", lambda),
  };
}
