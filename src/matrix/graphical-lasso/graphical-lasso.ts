import type { Block } from "../../../bindings/block.js";
import { identity, scaleColumns } from "../../../bindings/entries.js";
import { factorCholesky, solveLower } from "../../../bindings/factor.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace } from "../../../bindings/workspace.js";
import { CovariaError } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { buildMatrix, diagonalOf, type Matrix } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { foldOptions } from "../../numeric/folds.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { CovarianceFit, type CovarianceParts, readCovarianceParts } from "../covariance-fit.js";
import { saturationWarning } from "../diagnostics.js";
import { DenseForm } from "../forms/dense.js";
import {
  estimateFromSample,
  type SampleInput,
  type SampleOptions,
  sampleCovariance,
  sampleOptions,
} from "../sample.js";
import { GraphicalLassoPath, largestPenalty } from "./path.js";
import { type LambdaSearchOptions, selectLambda } from "./selection.js";

export interface GraphicalLassoOptions extends SampleOptions, LambdaSearchOptions {
  /** The penalty, in the units of S (or of a correlation, if standardised). Default: by CV. */
  lambda?: number;
}

/** Two variables, the lower first, that stay dependent when all the others are given. */
export type Edge = readonly [number, number];

export const graphicalLassoOptions: OptionTable<GraphicalLassoOptions> = {
  lambda: {
    accepts: [{ type: "number", above: 0 }],
    help: "penalty (default: by cross-validation)",
  },
  candidates: { accepts: [{ type: "numbers", above: 0 }], help: "values of lambda to try" },
  penalizeDiagonal: {
    accepts: [{ type: "boolean" }],
    help: "penalise the precision's diagonal too",
  },
  tolerance: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "largest change at convergence (default 1e-7)",
  },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e6 }],
    help: "most sweeps (default 500)",
  },
  ...foldOptions,
  ...sampleOptions,
};

const REMEDY = "Raise lambda or maxIterations, or pass `standardize: true`.";

/**
 * A covariance whose inverse Θ is sparse (Friedman, Hastie and Tibshirani, 2008). It minimises
 * tr(SΘ) − log det Θ + λ·Σᵢ≠ⱼ|θᵢⱼ|, where S = XᵀX/n.
 *
 * @param data n × p, one observation a row; or its moments, with `lambda` given.
 * @example
 * const network = graphicalLasso(expression, { standardize: true });
 * network.edges; // the pairs that are dependent given all the rest
 */
export function graphicalLasso(
  data: SampleInput,
  options: GraphicalLassoOptions = {},
): GraphicalLassoFit {
  checkOptions("graphicalLasso", graphicalLassoOptions, options);
  const parts = estimateFromSample("graphicalLasso", data, options, (sample, workspace) => {
    const { p, unit } = sample;
    const job = `The graphical lasso of ${p} variables`;
    requireMemory(7 * p * p, job, "condreg and cernn need no p × p matrix.");
    // 1. S, and the penalty from which no edge is left.
    const s = sampleCovariance(workspace, sample);
    const largest = largestPenalty(s);
    // 2. λ, by held-out likelihood. A diagonal S leaves nothing to choose.
    let lambda: Tuned = { value: 0, rule: "diagonal" };
    if (options.lambda) lambda = given(options.lambda);
    else if (largest > 0) lambda = selectLambda(sample, largest, options);
    // 3. One lasso for each variable in turn, until W settles.
    const penalty = lambda.value / unit ** 2;
    const variances = sample.variances.map((v) => v + (options.penalizeDiagonal ? penalty : 0));
    const standIns = sample.variances.map((v, j) => (variances[j] > 0 ? v : 1));
    const path = new GraphicalLassoPath(workspace, s, standIns, options);
    const converged = path.solve(penalty);
    // 4. Θ from the regressions, and Σ as its inverse.
    const precision = path.precision(workspace);
    const edges = edgesOf(precision);
    return {
      form: new DenseForm(invert(workspace, precision, variances)),
      tuning: { lambda },
      warnings: solverWarnings(lambda, converged, edges),
      edges,
    };
  });
  return new GraphicalLassoFit(parts);
}

function edgesOf(precision: Block): Edge[] {
  const [p, entries] = [precision.rows, precision.view()];
  const edges: Edge[] = [];
  for (let i = 0; i < p; i++) {
    for (let j = i + 1; j < p; j++) if (entries[i * p + j] !== 0) edges.push([i, j]);
  }
  return edges;
}

/** Θ⁻¹, with the stand-ins for zero variances taken out again. Θ is destroyed. */
function invert(workspace: Workspace, precision: Block, variances: Float64Array): Matrix {
  if (factorCholesky(precision) >= 0) {
    const message = `The graphical lasso did not reach a positive definite estimate. ${REMEDY}`;
    throw new CovariaError("NOT_CONVERGED", message);
  }
  const root = solveLower(precision, identity(workspace, precision.rows));
  scaleColumns(root, variances.map(Math.sign));
  return symmetricProduct(workspace, root.T, root).toMatrix();
}

function solverWarnings(lambda: Tuned, converged: boolean, edges: readonly Edge[]): Warning[] {
  const isSaturated = lambda.search && edges.length === 0;
  const warnings = isSaturated
    ? [saturationWarning("no edges")]
    : boundaryWarnings("lambda", lambda);
  if (converged) return warnings;
  const message = `The graphical lasso stopped before it converged. ${REMEDY}`;
  return [...warnings, { code: "NOT_CONVERGED", message }];
}

export class GraphicalLassoFit extends CovarianceFit {
  /** The non-zero entries above the diagonal of the precision matrix. */
  readonly edges: readonly Edge[];

  constructor(parts: CovarianceParts & { readonly edges: readonly Edge[] }) {
    super(parts);
    this.edges = parts.edges;
  }

  get lambda(): number {
    return this.tuning.lambda.value;
  }

  /** Θ, p × p, exactly zero wherever there is no edge. */
  override get precision(): Matrix {
    return this.cached("sparsePrecision", () => {
      const { p } = this;
      const full = super.precision.data;
      const data = new Float64Array(p * p);
      for (let j = 0; j < p; j++) data[j * (p + 1)] = full[j * (p + 1)];
      for (const [i, j] of this.edges) data[i * p + j] = data[j * p + i] = full[i * p + j];
      return { rows: p, cols: p, data };
    });
  }

  /** −θᵢⱼ/√(θᵢᵢθⱼⱼ): the correlation of each pair given all the other variables. */
  get partialCorrelation(): Matrix {
    return this.cached("partialCorrelation", () => {
      const { p, precision } = this;
      const roots = diagonalOf(precision).map(Math.sqrt);
      return buildMatrix(p, p, (i, j) =>
        i === j ? 1 : 0 - precision.data[i * p + j] / (roots[i] * roots[j]),
      );
    });
  }

  static revive(saved: Saved): GraphicalLassoFit {
    saved.field("tuning").field("lambda").field("value").number(0);
    const parts = readCovarianceParts(saved);
    const edges = saved.field("edges").list((edge): Edge => {
      const [i, j] = edge.list((end) => end.count(0, parts.form.p - 1), 2);
      return [i, j];
    });
    return new GraphicalLassoFit({ ...parts, edges });
  }

  protected override state(): object {
    return { ...super.state(), edges: this.edges };
  }

  protected override describe(): string[] {
    return [...super.describe(), `edges: ${this.edges.length} of ${(this.p * (this.p - 1)) / 2}`];
  }
}
