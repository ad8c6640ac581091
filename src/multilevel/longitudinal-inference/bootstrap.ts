// The bootstrap of subjects around the naive fit. A resample only reweights their sums.
import { centreColumns } from "../../../bindings/entries.js";
import { subjectProducts } from "../../../bindings/multilevel.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { insufficientData } from "../../data/errors.js";
import { bootstrap } from "../../numeric/bootstrap.js";
import type { Estimate } from "./estimate.js";
import { solvePenalised } from "./penalised.js";
import { factorGram, normalEquations, type Regression } from "./regression.js";

/** The same estimate, with the covariance of its replicates at the same penalties. */
export function withBootstrap(
  regression: Regression,
  naive: Estimate,
  settings: { readonly replicates: number; readonly seed?: number },
): Estimate {
  const { visitOffsets, x, residuals, splines } = regression;
  return withWorkspace((workspace) => {
    const grams = subjectProducts(workspace, visitOffsets, x);
    const moments = subjectProducts(
      workspace,
      visitOffsets,
      x,
      product(workspace, residuals, splines),
    );
    const refit = ({ counts }: { counts: Float64Array }): Float64Array =>
      withWorkspace((scope) => {
        const weights = scope.vectorFrom(counts);
        const gram = product(scope, weights, grams).reshape(x.cols, x.cols);
        const equations = normalEquations(
          gram.toArray(),
          product(scope, weights, moments).toArray(),
          0,
        );
        const solution =
          factorGram(gram, x.rows) < 0 &&
          solvePenalised(scope, regression, scope.matrixFrom(equations), naive.lambdas);
        if (solution) return solution.step;
        throw insufficientData("Its subjects do not determine the effect of every covariate.");
      });
    const { results, warnings } = bootstrap(grams.rows, refit, settings);
    const steps = workspace.matrix(results.length, moments.cols);
    for (const [b, step] of results.entries()) steps.row(b).set(step);
    centreColumns(steps);
    const covariance = symmetricProduct(workspace, steps.T, steps, 1 / (steps.rows - 1)).toMatrix();
    return { ...naive, covariance, warnings: [...naive.warnings, ...warnings] };
  });
}
