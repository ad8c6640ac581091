// The restricted likelihood, which separates. With orthonormal Φ, the scores u = Rφₖ are independent
// over k, with a subject's covariance σ²v(I + ΨΓΨᵀ); and what Φ leaves of the curves is white noise.
// So no evaluation reads the curves, and each costs a few small updates for a subject.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  copy,
  copyInto,
  innerProduct,
  rowDots,
  selectRows,
} from "../../../bindings/entries.js";
import { subjectProducts } from "../../../bindings/multilevel.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { sweepEffects } from "../../../bindings/random-effects.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { subjectOfVisits } from "../../data/nested.js";
import {
  byTerm,
  type Evaluation,
  penaltyRank,
  residualWeights,
  type Solution,
  solvePenalised,
} from "./penalised.js";
import { naiveEquations, type Regression } from "./regression.js";

/** A component's direction φ, and its Ψ at the visits. */
export interface Component {
  readonly direction: Block;
  readonly effects: Matrix;
}

/** A component's variances, as ratios. */
export interface Ratios {
  /** v = 1 + (the variance of a visit's own score)/σ² */
  readonly own: number;
  /** Γ: the variances of the subject's effects, over σ²v. */
  readonly effects: Float64Array;
}

/** The products of a component's Z = [Ψ X u]. */
interface Products {
  /** ΨᵀZ for each subject. */
  readonly rows: Block;
  /** ZᵀZ over all. */
  readonly total: Block;
}

interface Layer extends Products {
  readonly z: Block;
  /** J: takes the columns of Z to those of the equations, and Ψ to 0. */
  readonly embedding: Block;
}

export interface MixedSolution extends Solution {
  /** The normal equations of the whitened curves. */
  readonly equations: Block;
  /** Each component's products under W = (I + ΨΓΨᵀ)⁻¹, and its −log det W. */
  readonly swept: readonly (Products & { readonly logDet: number })[];
  readonly noiseVariance: number;
}

export class MixedModel {
  private readonly layers: readonly Layer[];
  /** The equations of what Φ leaves. */
  private readonly remainder: Block;
  /** The observations, less the coefficients that are not penalised. */
  private readonly freedom: number;

  constructor(
    workspace: Workspace,
    private readonly regression: Regression,
    components: readonly Component[],
  ) {
    const { residuals, coefficients } = regression;
    this.freedom = residuals.size - coefficients.size + coefficients.rows * penaltyRank(regression);
    this.remainder = workspace.matrixFrom(naiveEquations(regression));
    this.layers = components.map((component) => layerOf(workspace, regression, component));
    for (const { embedding, total } of this.layers)
      addEmbedded(this.remainder, embedding, total, -1);
  }

  solve(
    workspace: Workspace,
    lambdas: Float64Array,
    ratios: readonly Ratios[],
  ): MixedSolution | undefined {
    const equations = copy(workspace, this.remainder);
    const swept = this.layers.map((layer, k) => {
      const [rows, total] = [copy(workspace, layer.rows), copy(workspace, layer.total)];
      const logDet = sweepEffects(workspace.vectorFrom(ratios[k].effects), rows, total);
      addEmbedded(equations, layer.embedding, total, 1 / ratios[k].own);
      return { rows, total, logDet };
    });
    const solution = solvePenalised(workspace, this.regression, equations, lambdas);
    if (!solution) return undefined;
    const noiseVariance = (solution.residualSquares + sum(roughnessOf(solution))) / this.freedom;
    return { ...solution, equations, swept, noiseVariance };
  }

  /**
   * −2 × the restricted log-likelihood, with σ² profiled out and without its constant. The derivatives
   * are by each log λ, and then by each component's log v and Γ. The curvature is Fisher's.
   */
  deviance(lambdas: Float64Array, ratios: readonly Ratios[]): Required<Evaluation> | undefined {
    return withWorkspace((scope) => {
      const solution = this.solve(scope, lambdas, ratios);
      if (!solution) return undefined;
      const { regression, freedom } = this;
      const { noiseVariance, shrinkage, swept } = solution;
      const [visits, rank] = [regression.x.rows, penaltyRank(regression)];
      const value =
        freedom * Math.log(noiseVariance) +
        solution.logDet -
        rank * sum(lambdas.map(Math.log)) +
        sum(swept.map(({ logDet }, k) => visits * Math.log(ratios[k].own) + logDet));

      const slopes = byTerm(
        regression,
        roughnessOf(solution).map((part, i) => part / noiseVariance + shrinkage[i]),
      );
      const squares = byTerm(
        regression,
        shrinkage.map((share) => (share > 0 ? (1 - share) ** 2 : 0)),
      );
      // Where λ heads for infinity, Fisher's curvature vanishes faster than the slope.
      const smoothing = Array.from(slopes, (slope, a) => ({
        gradient: [slope - rank],
        traces: [0],
        information: [[Math.max(squares[a], Math.abs(slope - rank) / 2)]],
      }));
      const sensitivity = sensitivityOf(scope, solution);
      const variances = this.layers.map(({ embedding }, k) => {
        const own = product(
          scope,
          product(scope, embedding, sensitivity),
          embedding.T,
          1 / ratios[k].own,
        );
        return varianceDerivatives(swept[k], own, visits);
      });
      return { value, ...joinDerivatives([...smoothing, ...variances], freedom) };
    });
  }

  /** visits × components: the best linear predictions of the scores, e − We/v for the residual e. */
  scores({ step, swept }: MixedSolution, ratios: readonly Ratios[]): Matrix {
    const owners = subjectOfVisits(this.regression);
    const columns = this.layers.map(({ z, embedding }, k) =>
      withWorkspace((scope) => {
        const [{ rows }, { own, effects }] = [swept[k], ratios[k]];
        const weights = product(scope, scope.vectorFrom(residualWeights(step)), embedding.T);
        // The subjects' effects are ΓΨᵀWe, and We is e less Ψ times those.
        const sums = product(
          scope,
          weights,
          rows.reshape(rows.rows * effects.length, z.cols).T,
        ).toArray();
        const predicted = scope
          .matrix(rows.rows, effects.length)
          .set(sums.map((x, i) => x * effects[i % effects.length]));
        const shared = rowDots(
          z.columnRange(0, effects.length),
          selectRows(scope, predicted, owners),
        );
        return product(scope, weights, z.T)
          .toArray()
          .map((e, v) => e - (e - shared[v]) / own);
      }),
    );
    return buildMatrix(owners.length, columns.length, (v, k) => columns[k][v]);
  }
}

function layerOf(
  workspace: Workspace,
  regression: Regression,
  { direction, effects }: Component,
): Layer {
  const { x, residuals, splines, visitOffsets } = regression;
  const z = workspace.matrix(x.rows, effects.cols + x.cols + 1);
  withWorkspace((scope) => {
    let start = 0;
    for (const part of [scope.matrixFrom(effects), x, product(scope, residuals, direction.T)]) {
      copyInto(z.columnRange(start, start + part.cols), part);
      start += part.cols;
    }
  });
  const overlap = product(workspace, direction, splines).toArray();
  const size = x.cols * splines.cols;
  const embedding = buildMatrix(z.cols, size + 1, (a, i) => {
    if (a - effects.cols !== Math.floor(i / splines.cols)) return 0;
    return i === size ? 1 : overlap[i % splines.cols];
  });
  return {
    z,
    embedding: workspace.matrixFrom(embedding),
    rows: subjectProducts(workspace, visitOffsets, z.columnRange(0, effects.cols), z),
    total: symmetricProduct(workspace, z.T, z),
  };
}

/** equations += α·JᵀMJ */
function addEmbedded(equations: Block, embedding: Block, m: Block, alpha: number): void {
  withWorkspace((scope) => addProduct(equations, embedding.T, product(scope, m, embedding), alpha));
}

/** The terms of αᵀSα. */
function roughnessOf({ coefficients, penalty }: Solution): Float64Array {
  return coefficients.map((value, i) => penalty[i] * value * value);
}

/** The deviance's derivative by the equations: wwᵀ/σ² + [V 0; 0 0], with w the residual's weights. */
function sensitivityOf(
  workspace: Workspace,
  { step, covariance, noiseVariance }: MixedSolution,
): Block {
  const weights = workspace.vectorFrom(residualWeights(step));
  const sensitivity = product(workspace, weights.T, weights, 1 / noiseVariance);
  addScaled(sensitivity.rowRange(0, step.length).columnRange(0, step.length), covariance);
  return sensitivity;
}

/** For parameters that share no information with the others, except through σ². */
interface Group {
  readonly gradient: readonly number[];
  /** The part of the gradient that comes from the determinant of the covariance. */
  readonly traces: readonly number[];
  readonly information: readonly (readonly number[])[];
}

/** By log v and each γₗ. With h a subject's row l of ΨᵀWZ, ∂ZᵀWZ/∂γₗ = −Σ hhᵀ and ∂log det = Σ hₗ. */
function varianceDerivatives({ rows, total }: Products, sensitivity: Block, visits: number): Group {
  const [n, count] = [total.rows, rows.cols / total.rows];
  const traces = [visits, ...total.diagonal().toArray().subarray(0, count)];
  return withWorkspace((scope) => {
    const changes = range(count).map((l) => {
      const h = rows.columnRange(l * n, (l + 1) * n);
      return symmetricProduct(scope, h.T, h);
    });
    return {
      gradient: [total, ...changes].map(
        (change, a) => traces[a] - innerProduct(change, sensitivity),
      ),
      traces,
      information: [
        traces,
        ...changes.map((change, l) => [
          traces[l + 1],
          ...change.diagonal().toArray().subarray(0, count),
        ]),
      ],
    };
  });
}

/** Profiling σ² out takes traces·tracesᵀ/freedom from the information. */
function joinDerivatives(
  groups: readonly Group[],
  freedom: number,
): { gradient: Float64Array; curvature: Matrix } {
  const traces = groups.flatMap((group) => group.traces);
  const places = groups.flatMap((group) => group.traces.map((_, at) => ({ group, at })));
  return {
    gradient: Float64Array.from(groups.flatMap((group) => group.gradient)),
    curvature: buildMatrix(places.length, places.length, (i, j) => {
      const { group, at } = places[i];
      const own = group === places[j].group ? group.information[at][places[j].at] : 0;
      return own - (traces[i] * traces[j]) / freedom;
    }),
  };
}
