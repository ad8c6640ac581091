// The reduction by FACE (Xiao, Zipunnikov, Ruppert and Crainiceanu, 2016): coordinates in the
// orthonormal splines that make the smoother diagonal.
import { addScaled, innerProduct, transposed } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { evaluateSplines, projectCurves } from "../../../bindings/spline.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import { conventionsOf } from "../../functional/face/options.js";
import {
  gridSmoother,
  type SmoothedScatter,
  smoothScatter,
} from "../../functional/face/sandwich.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { basisFor, designAt } from "../../smoothing/spline/basis.js";
import { gains } from "../../smoothing/spline/diagonal.js";
import { lambdaInUnits, smoothByRisk } from "../risk.js";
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
      `noiseVariance "smooth" needs ${LEAST_POINTS} points, and there are ${grid.length}.`,
    );
  if (grid.some((time, g) => g > 0 && time <= grid[g - 1]))
    throw invalidInput('For noiseVariance "smooth", t must ascend. Put the columns in its order.');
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
  const at = (settled?: Tuned): SmoothedScatter =>
    smoothScatter(smoother, sums, { lambda: penalty }, conventions, settled);
  const first = at();
  const { lambda } =
    penalty === undefined
      ? smoothByRisk(smoother, at, first, { n: images.count, noiseVariance: first.noiseVariance })
      : first;
  const transform = workspace.matrixFrom(smoother.transform);
  return {
    coordinates: product(workspace, projections, transform),
    gains: gains(smoother, lambda.value),
    withinTrace: trace,
    expand(scope, directions) {
      const coefficients = product(scope, transform, directions.T);
      return transposed(scope, evaluateSplines(scope, designAt(scope, basis, grid), coefficients));
    },
    tuning: { lambda: lambdaInUnits(lambda, images.unit) },
    warnings: boundaryWarnings("lambda", lambda),
  };
}
