// Penalised least squares with a weight λ for each term, and the choice of those weights by GCV.
import type { Block } from "../../../bindings/block.js";
import { addToDiagonal, copy, identity, multiplyEntries } from "../../../bindings/entries.js";
import { factorCholesky, solveLower } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, sum, tabulate } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import type { Box, Derivatives, Objective } from "../../numeric/minimize.js";
import type { Regression } from "./regression.js";

export interface Solution {
  /** From the regression's coefficients to these. */
  readonly step: Float64Array;
  /** α, term after term. */
  readonly coefficients: Float64Array;
  /** The diagonal of the penalty S. */
  readonly penalty: Float64Array;
  /** V = (H + S)⁻¹ */
  readonly covariance: Block;
  /** The diagonal of VS: how far each coefficient is shrunk. */
  readonly shrinkage: Float64Array;
  readonly residualSquares: number;
  /** log det(H + S) */
  readonly logDet: number;
}

export type Evaluation = Derivatives & { readonly value: number };

/** How far λ is searched beyond the values that halve the roughest and the smoothest spline. */
const [BELOW, ABOVE] = [1e-10, 1e5];

/** `equations` is [H b; bᵀ rᵀr] for the regression's residuals. Undefined if H + S is singular. */
export function solvePenalised(
  workspace: Workspace,
  { roughness, coefficients: present }: Regression,
  equations: Block,
  lambdas: Float64Array,
): Solution | undefined {
  const [size, start] = [present.size, present.toArray()];
  const penalty = tabulate(
    size,
    (i) => lambdas[Math.floor(i / present.cols)] * roughness[i % present.cols],
  );
  const factor = addToDiagonal(
    copy(workspace, equations.rowRange(0, size).columnRange(0, size)),
    penalty,
  );
  if (factorCholesky(factor) >= 0) return undefined;
  const root = solveLower(factor, identity(workspace, size));
  const covariance = symmetricProduct(workspace, root.T, root);
  const moments = equations.row(size).toArray();
  const side = workspace.vectorFrom(start.map((value, i) => moments[i] - penalty[i] * value));
  const step = product(workspace, product(workspace, side, root.T), root).toArray();
  const weights = residualWeights(step);
  return {
    step,
    coefficients: start.map((value, i) => value + step[i]),
    penalty,
    covariance,
    shrinkage: covariance
      .diagonal()
      .toArray()
      .map((variance, i) => variance * penalty[i]),
    residualSquares: dot(
      weights,
      product(workspace, workspace.vectorFrom(weights), equations).view(),
    ),
    logDet: 2 * sum(factor.diagonal().toArray().map(Math.log)),
  };
}

/** (−step, 1): the combination of the equations' columns that is the new residual. */
export function residualWeights(step: Float64Array): Float64Array {
  return tabulate(step.length + 1, (i) => (i < step.length ? -step[i] : 1));
}

/** Sums a value of each coefficient over each term's. */
export function byTerm(
  { coefficients: { rows, cols } }: Regression,
  values: Float64Array,
): Float64Array {
  return tabulate(rows, (a) => sum(values.subarray(a * cols, (a + 1) * cols)));
}

/** The number of a term's splines that are penalised. */
export function penaltyRank({ roughness }: Regression): number {
  return roughness.filter((value) => value > 0).length;
}

/** The bounds of each log λ. */
export function lambdaBox({ roughness, x }: Regression): Box {
  const [least, most] = extent([...roughness.filter((value) => value > 0), 1]);
  return {
    lower: tabulate(x.cols, () => Math.log((BELOW * x.rows) / most)),
    upper: tabulate(x.cols, () => Math.log((ABOVE * x.rows) / least)),
  };
}

/** An objective whose derivatives come with its value. */
export function objectiveOf(evaluate: (x: Float64Array) => Evaluation | undefined): Objective {
  let last: { x: Float64Array; found: Evaluation | undefined } | undefined;
  const at = (x: Float64Array): Evaluation | undefined => {
    if (last?.x !== x) last = { x, found: evaluate(x) };
    return last.found;
  };
  return { value: (x) => at(x)?.value ?? Infinity, derivatives: (x) => at(x) as Evaluation };
}

/** n·log GCV = n·log(n·RSS/(n − tr VH)²), as a function of each log λ. */
export function gcvObjective(regression: Regression, equations: Matrix): Objective {
  const n = regression.residuals.size;
  return objectiveOf((x) =>
    withWorkspace((scope) => {
      const solution = solvePenalised(
        scope,
        regression,
        scope.matrixFrom(equations),
        x.map(Math.exp),
      );
      if (!solution) return undefined;
      const { coefficients, penalty, covariance, shrinkage, residualSquares } = solution;
      const spare = n - coefficients.length + sum(shrinkage);
      // By log λᵣ: ∂RSS = 2αᵀSVSᵣα, and ∂tr VS = tr VSᵣ − tr VSVSᵣ.
      const pull = coefficients.map((value, i) => penalty[i] * value);
      const moved = product(scope, scope.vectorFrom(pull), covariance).toArray();
      const squared = multiplyEntries(copy(scope, covariance), covariance);
      const twice = product(scope, scope.vectorFrom(penalty), squared).toArray();
      const slopes = pull.map(
        (value, i) =>
          (value * moved[i]) / residualSquares - (shrinkage[i] - penalty[i] * twice[i]) / spare,
      );
      return {
        value: n * Math.log((n * residualSquares) / spare ** 2),
        gradient: byTerm(regression, slopes).map((slope) => 2 * n * slope),
      };
    }),
  );
}
