// Steps 1 to 5 by penalised splines. No pair of observations is ever listed.
import { extent } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { type NestedCurves, subjectCurves, takeVisits, visitsOf } from "../../data/nested.js";
import { countPositive, type Eigenpairs, resolveGrid } from "../../functional/components.js";
import { diagonalExcess } from "../../functional/residuals.js";
import {
  componentsOnGrid,
  gramOnGrid,
  positivePairs,
  quadratureFor,
} from "../../functional/spline-fit.js";
import { foldsOfSubjects } from "../../numeric/folds.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { basisFor } from "../../smoothing/spline/basis.js";
import { splineValues } from "../../smoothing/spline/curve.js";
import type { NormalEquations } from "../../smoothing/spline/equations.js";
import { fitPenalised } from "../../smoothing/spline/penalised.js";
import { fitCurve } from "../../smoothing/spline/pooled.js";
import {
  surfaceEigen,
  surfaceEquations,
  surfacePenalty,
  unfoldSymmetric,
} from "../../smoothing/spline/surface.js";
import { atPart, type SparseMfpcaOptions } from "./options.js";
import type { NestedSmoother } from "./smoother.js";

/** Ten cubic splines an axis, and so 55 coefficients. */
const DEFAULT_INTERVALS = 7;
const DEFAULT_GRID = 101;

export function splineSmoother(
  { curves }: NestedCurves,
  options: SparseMfpcaOptions,
): NestedSmoother {
  const span = extent([...extent(curves.t), ...(options.domain ?? [])]);
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...span);
  const basis = basisFor(extent(grid), options, DEFAULT_INTERVALS);
  if (grid.length <= basis.size)
    throw invalidOption(
      `grid has ${grid.length} points, but needs more than the ${basis.size} splines.`,
    );
  const weights = quadratureFor(basis, grid);
  const [gram, penalty] = [gramOnGrid(basis, grid, weights), surfacePenalty(basis, options)];
  const eigenpairs = (theta: Matrix): Eigenpairs =>
    componentsOnGrid(basis, positivePairs(surfaceEigen(theta, gram), countPositive), grid)
      .allComponents;

  const surface = (
    residuals: NestedCurves,
    equations: (part: NestedCurves) => NormalEquations,
    subject: string,
    settled?: Tuned,
  ): { theta: Matrix; lambda: Tuned } => {
    const rule = settled?.value ?? atPart(options.lambda, "covariance") ?? "reml";
    const folds = rule === "cv" && foldsOfSubjects(subjectCurves(residuals), options);
    const parts = folds
      ? folds.map((fold) => takeVisits(residuals, visitsOf(residuals, fold)))
      : [residuals];
    const fit = fitPenalised(parts.map(equations), penalty, rule, subject);
    return { theta: unfoldSymmetric(basis.size, fit.coefficients), lambda: settled ?? fit.lambda };
  };

  return {
    grid,
    weights,
    parameter: "Lambda",
    curve(part, settled) {
      const lambda = settled?.value ?? atPart(options.lambda, "mean") ?? "reml";
      const fit = fitCurve(basis, part, { ...options, lambda });
      return {
        values: splineValues(basis, fit.coefficients, grid),
        tuned: settled ?? fit.lambda,
        warnings: [],
      };
    },
    levels(residuals, settled) {
      const acrossVisits = (part: NestedCurves): NormalEquations =>
        surfaceEquations(basis, subjectCurves(part), part.curves.offsets);
      const withinVisits = (part: NestedCurves): NormalEquations =>
        surfaceEquations(basis, part.curves);
      const between = surface(
        residuals,
        acrossVisits,
        "the covariance between subjects",
        settled?.betweenLambda,
      );
      const total = surface(residuals, withinVisits, "the total covariance", settled?.totalLambda);
      const difference = total.theta.data.map((value, k) => value - between.theta.data[k]);
      return {
        between: eigenpairs(between.theta),
        within: eigenpairs({ ...total.theta, data: difference }),
        noiseVariance: diagonalExcess(basis, total.theta, residuals.curves, {
          ...options,
          lambda: "reml",
        }),
        tuning: { betweenLambda: between.lambda, totalLambda: total.lambda },
        warnings: [
          ...boundaryWarnings("betweenLambda", between.lambda),
          ...boundaryWarnings("totalLambda", total.lambda),
        ],
      };
    },
  };
}
