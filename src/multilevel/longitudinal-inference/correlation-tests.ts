// Tests of a simple correlation between visits against the unspecified one, by simulation.
import type { Block, Indices } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  addScaled,
  copy,
  rowDots,
  scale,
  scaleRows,
  selectColumns,
  selectRows,
  transposed,
} from "../../../bindings/entries.js";
import {
  factorCholesky,
  solveLower,
  solveLowerRows,
  solveLowerTransposed,
} from "../../../bindings/factor.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { clipEach, oneWayVariances, pairMoments } from "../../../bindings/random-effects.js";
import { Generator } from "../../../bindings/sampling.js";
import { type DesignBlocks, evaluateSplines, projectCurves } from "../../../bindings/spline.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, range } from "../../data/arrays.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { subjectOfVisits } from "../../data/nested.js";
import { reportProgress } from "../../data/progress.js";
import { bandToDense } from "../../numeric/banded.js";
import { cholesky } from "../../numeric/linear.js";
import { Random } from "../../numeric/random.js";
import { solvePositive } from "../../numeric/small-system.js";
import { designAt, gramBand, type SplineBasis, splineBasis } from "../../smoothing/spline/basis.js";
import { curvePenalty } from "../../smoothing/spline/curve.js";
import { fitCurve } from "../../smoothing/spline/pooled.js";
import { foldedIndex, surfaceEquations } from "../../smoothing/spline/surface.js";
import { type Schedule, scoreCurves } from "./components.js";
import type { Hypothesis } from "./options.js";

export interface CorrelationTest {
  /** The null hypothesis. */
  readonly correlation: Hypothesis;
  /** For each component, the distance of its scores' covariance from the null's. */
  readonly statistics: Float64Array;
  readonly pValues: Float64Array;
  /** For all components at once, by Bonferroni's bound. */
  readonly pValue: number;
  readonly draws: number;
}

const SPLINES = 10;
const DEFAULT_DRAWS = 1000;
/**
 * The surface is left at 0 where pairs of visits have less than this share of their mean density.
 * Its error there would drown any difference elsewhere.
 */
const LEAST_DENSITY = 0.02;
const CHUNK_VALUES = 2 ** 16;

/** `ownVariances` are those of the unspecified fit, so that they hold under the alternative too. */
export function testCorrelation(
  correlation: Hypothesis,
  schedule: Schedule,
  { scores, ownVariances }: { readonly scores: Matrix; readonly ownVariances: readonly number[] },
  { draws = DEFAULT_DRAWS, seed }: { readonly draws?: number; readonly seed?: number },
): CorrelationTest {
  return withWorkspace((workspace) => {
    const statistic = new Statistic(workspace, schedule, correlation);
    const observed = range(scores.rows).map((k) => {
      const smoother = statistic.meanSmoother(workspace, rowOf(scores, k));
      const { distances, between } = statistic.of(workspace.vectorFrom(rowOf(scores, k)), smoother);
      return { smoother, distance: distances[0], between: between[0], own: ownVariances[k] };
    });
    const generator = new Generator(workspace, new Random(seed).snapshot());
    const [owners, subjects] = [subjectOfVisits(schedule), schedule.visitOffsets.length - 1];
    const exceedances = new Float64Array(scores.rows);
    const most = Math.ceil(CHUNK_VALUES / scores.cols);
    for (let done = 0; done < draws; done += most) {
      reportProgress("draws", done, draws);
      withWorkspace((scope) => {
        const count = Math.min(most, draws - done);
        const normals = (cols: number): Block => generator.normals(scope, count, cols);
        // Every component scales the same draws, which leaves each p-value and their bound valid.
        const [ofVisits, ofSubjects] = [
          normals(scores.cols),
          selectColumns(scope, normals(subjects), owners),
        ];
        observed.forEach(({ smoother, distance, between, own }, k) => {
          const { distances } = withWorkspace((inner) => {
            const simulated = scale(copy(inner, ofVisits), Math.sqrt(own));
            return statistic.of(addScaled(simulated, ofSubjects, Math.sqrt(between)), smoother);
          });
          exceedances[k] += distances.filter((value) => value >= distance).length;
        });
      });
    }
    const pValues = exceedances.map((count) => (1 + count) / (1 + draws));
    return {
      correlation,
      statistics: Float64Array.from(observed, ({ distance }) => distance),
      pValues,
      pValue: Math.min(1, pValues.length * Math.min(...pValues)),
      draws,
    };
  });
}

/** ‖Ĝ − 𝒦Ĝ₀‖ for any scores at these visits. The surface's design is factored once for all. */
class Statistic {
  private readonly basis: SplineBasis;
  private readonly design: DesignBlocks;
  private readonly offsets: Indices;
  private readonly surfaceMap: Block;
  /** 𝒦1, which is 1 unless the visits leave part of the surface undetermined. */
  private readonly constant: Block;

  constructor(
    workspace: Workspace,
    private readonly schedule: Schedule,
    private readonly correlation: Hypothesis,
  ) {
    // The pairs of d distinct times determine a symmetric surface on d − 1 splines.
    const size = Math.min(SPLINES, schedule.distinctTimes - 1);
    const degree = Math.min(3, size - 1);
    this.basis = splineBasis({ knots: size - degree, degree });
    this.design = designAt(workspace, this.basis, schedule.times);
    this.offsets = workspace.indicesFrom(schedule.visitOffsets);
    this.surfaceMap = surfaceMap(workspace, this.basis, schedule);
    this.constant = this.surfaces(workspace, workspace.vectorFrom(schedule.times.map(() => 1)));
  }

  /** B(BᵀB + λP)⁻¹, with the λ that suits the mean of these scores. */
  meanSmoother(workspace: Workspace, scores: Float64Array): Block {
    const { basis, design } = this;
    const { lambda } = fitCurve(
      basis,
      scoreCurves(this.schedule, scores),
      { lambda: "reml" },
      "the scores' mean",
    );
    const [gram, penalty] = [gramBand(basis, design), curvePenalty(basis).band].map(bandToDense);
    const system = {
      ...gram,
      data: gram.data.map((value, k) => value + lambda.value * penalty.data[k]),
    };
    const unit = buildMatrix(basis.size, basis.size, (a, b) => Number(a === b));
    const inverse = solvePositive(system, unit.data) as Float64Array;
    return evaluateSplines(workspace, design, workspace.matrixFrom({ ...unit, data: inverse }));
  }

  /** For each row of scores, which loses its mean: the statistic, and the null's variance between subjects. */
  of(scores: Block, meanSmoother: Block): { distances: Float64Array; between: Float64Array } {
    return withWorkspace((scope) => {
      addProduct(scores, projectCurves(scope, this.design, scores), meanSmoother.T, -1);
      const between =
        this.correlation === "exchangeable"
          ? copy(scope, oneWayVariances(scope, this.offsets, scores).columnRange(0, 1))
          : scope.zeros(scores.rows, 1);
      const surfaces = this.surfaces(scope, scores);
      addProduct(surfaces, between, this.constant, -1);
      return { distances: rowDots(surfaces).map(Math.sqrt), between: between.toArray() };
    });
  }

  /** Ĝ for each row of scores, without negative eigenvalues, in an orthonormal basis. */
  private surfaces(workspace: Workspace, scores: Block): Block {
    const moments = pairMoments(workspace, this.design, this.offsets, scores);
    return clipEach(product(workspace, moments, this.surfaceMap), this.basis.size);
  }
}

/** From the moments of the pairs to LᵀΘL, with Θ by unpenalised least squares and ∫BBᵀ = LLᵀ. */
function surfaceMap(
  workspace: Workspace,
  basis: SplineBasis,
  { visitOffsets, times }: Schedule,
): Block {
  const { size } = basis;
  const { gram, count } = surfaceEquations(basis, { offsets: visitOffsets, t: times, y: times });
  const { data: l } = cholesky(bandToDense(basis.gram()));
  const entries = range(size * size).map((k) => [Math.floor(k / size), k % size]);
  const free = entries.filter(([a, b]) => b <= a);
  // Each row is LᵀΘL for one free coefficient.
  const shapes = workspace.matrixFrom(
    buildMatrix(free.length, entries.length, (i, j) => {
      const [[a, b], [r, s]] = [free[i], entries[j]];
      return l[a * size + r] * l[b * size + s] + (a > b ? l[b * size + r] * l[a * size + s] : 0);
    }),
  );
  // Among orthonormal surfaces, each eigenvalue of the normal matrix is a density of pairs.
  const factor = symmetricProduct(workspace, shapes, shapes.T);
  factorCholesky(factor);
  const normal = solveLowerRows(
    factor,
    solveLower(factor, workspace.matrixFrom(bandToDense(gram))),
  );
  const { values, vectors } = symmetricEigen(workspace, mirrorLower(normal));
  const kept = values.subarray(
    0,
    countLeading(values, (value) => value > LEAST_DENSITY * count),
  );
  const roots = scaleRows(
    vectors.rowRange(0, kept.length),
    kept.map((value) => value ** -0.5),
  );
  const coefficients = solveLowerTransposed(factor, transposed(workspace, roots));
  const unfolded = selectRows(
    workspace,
    coefficients,
    entries.map(([a, b]) => foldedIndex(a, b)),
  );
  return product(workspace, unfolded, product(workspace, coefficients.T, shapes));
}
