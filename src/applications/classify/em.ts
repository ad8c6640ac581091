// One run of penalised EM for a Gaussian mixture (Chi and Lange, 2014), on standardised rows.
import type { Block } from "../../../bindings/block.js";
import {
  addToRows,
  copy,
  copyInto,
  scaleRows,
  sumDeviations,
  transposed,
} from "../../../bindings/entries.js";
import { normalizeLogRows } from "../../../bindings/groups.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { buildMatrix, readMatrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import type { CovarianceFit } from "../../matrix/covariance-fit.js";
import type { CovarianceSummary } from "../../matrix/sample.js";
import { componentFit, runEstimator, sphericalFit } from "../estimator.js";
import { cernnPath } from "../shrinkage.js";
import { type Gaussians, logJoint } from "./classifier.js";

export interface EmSettings {
  /** CERNN's penalty, with α = ½; or an estimator, which pays none. */
  readonly shrinkage: number | ((summary: CovarianceSummary) => CovarianceFit);
  /** The Dirichlet prior's γ, one for each cluster. */
  readonly dirichlet: Float64Array;
  readonly tolerance: number;
  readonly maxIterations: number;
}

export interface EmRun extends Gaussians {
  /** The penalised log-likelihood after each iteration. */
  readonly objectives: Float64Array;
  /** Each cluster's total weight Σᵢwᵢₖ. */
  readonly sizes: Float64Array;
  readonly converged: boolean;
}

interface Cluster {
  readonly mean: Float64Array;
  readonly covariance: CovarianceFit;
}

/** A cluster with less weight than this keeps its mean and covariance. */
export const EMPTY = 1e-8;

/** Starts from a partition of the rows. */
export function runEm(rows: Block, labels: Int32Array, settings: EmSettings): EmRun {
  const { dirichlet, tolerance, maxIterations } = settings;
  return withWorkspace((workspace) => {
    const weights = workspace.matrixFrom(
      buildMatrix(dirichlet.length, rows.rows, (k, i) => Number(labels[i] === k)),
    );
    const standard = sphericalFit(rows.cols, 1, 1);
    let clusters = Array.from(
      dirichlet,
      (): Cluster => ({ mean: standard.mean, covariance: standard }),
    );
    const objectives: number[] = [];
    for (;;) {
      reportProgress("iterations", objectives.length, maxIterations);
      // M step.
      const sizes = dirichlet.map((_, k) => sum(weights.row(k).view()));
      clusters = clusters.map((old, k) =>
        sizes[k] < EMPTY ? old : fitCluster(rows, weights.row(k), sizes[k], settings),
      );
      const counts = sizes.map((size, k) => size + (dirichlet[k] - 1));
      const model: Gaussians = {
        priors: counts.map((count) => count / sum(counts)),
        means: readMatrix(
          clusters.map(({ mean }) => mean),
          "The means",
        ),
        covariances: clusters.map(({ covariance }) => covariance),
      };
      // E step.
      const objective = withWorkspace((scope) => {
        const scores = logJoint(scope, rows, model);
        const logLikelihood = normalizeLogRows(scores);
        copyInto(weights, transposed(scope, scores));
        return logLikelihood + logPrior(model, settings);
      });
      const change = Math.abs(objective - objectives[objectives.length - 1]);
      const converged = change <= tolerance * Math.abs(objective);
      if (objectives.push(objective) === maxIterations || converged) {
        return { ...model, objectives: Float64Array.from(objectives), sizes, converged };
      }
    }
  });
}

/** The weighted mean, and the weighted covariance shrunk as if it came from `size` rows. */
function fitCluster(rows: Block, weights: Block, size: number, { shrinkage }: EmSettings): Cluster {
  return withWorkspace((scope) => {
    const centre = sumDeviations(scope, rows, scope.zeros(1, rows.cols), 1 / size, weights);
    const roots = weights.toArray().map((weight) => Math.sqrt(weight / size));
    const factors = scaleRows(addToRows(copy(scope, rows), centre, -1), roots);
    const [mean, n] = [centre.toArray(), Math.max(1, Math.round(size))];
    if (typeof shrinkage === "number") {
      return {
        mean,
        covariance: componentFit(cernnPath(factors, size, 1)(shrinkage).form, n, mean),
      };
    }
    const covariance = symmetricProduct(scope, factors.T, factors).toMatrix();
    return { mean, covariance: runEstimator(rows.cols, shrinkage, { covariance, n, mean }) };
  });
}

/** Σₖ(γₖ − 1)·log πₖ − (λ/4)·Σₖ(tr Σₖ + tr Σₖ⁻¹) */
function logPrior(
  { priors, covariances }: Gaussians,
  { dirichlet, shrinkage }: EmSettings,
): number {
  const shares = sum(
    dirichlet.map((gamma, k) => (gamma > 1 ? (gamma - 1) * Math.log(priors[k]) : 0)),
  );
  if (typeof shrinkage !== "number") return shares;
  const norms = covariances.map((fit) => sum(fit.eigenvalues.map((value) => value + 1 / value)));
  return shares - (shrinkage / 4) * sum(norms);
}
