import { evaluateSplines } from "../../../bindings/spline.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { CheckedCurves, type CurvesInput, readCurves } from "../../data/curves.js";
import type { Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { counted } from "../../data/text.js";
import { designAt } from "../../smoothing/spline/basis.js";
import { type ScoreOptions, scoreOptions } from "../components.js";
import { scoreModelOf } from "../fpca-fit.js";
import type { Prediction } from "../prediction.js";
import { type SolvedScores, solveScores } from "../scores.js";
import { readSplineParts, SplineFpcaFit, type SplineFpcaParts } from "../spline-fit.js";
import { predictionTimes } from "../time-range.js";
import { designOfGaps, readGaps } from "./gaps.js";
import { integralScores } from "./integration.js";

export interface FaceParts extends SplineFpcaParts {
  /** For each curve, the grid points that it lacks. They stand in for `design`, which is empty. */
  readonly gaps: readonly Int32Array[];
  /** The coefficients of splines w, with Σwwᵀ the covariance that the components' errors add. */
  readonly componentErrors?: Matrix;
  readonly iterations: number;
  readonly converged: boolean;
}

export class FaceFit extends SplineFpcaFit {
  /** The passes of prediction that filled the gaps: 0 for complete curves. */
  readonly iterations: number;
  readonly converged: boolean;
  readonly #gaps: readonly Int32Array[];
  readonly #componentErrors: Matrix | undefined;

  constructor(parts: FaceParts) {
    super(parts);
    this.iterations = parts.iterations;
    this.converged = parts.converged;
    this.#gaps = parts.gaps;
    this.#componentErrors = parts.componentErrors;
  }

  static override revive(saved: Saved): FaceFit {
    const parts = readSplineParts(saved);
    return new FaceFit({
      ...parts,
      gaps: readGaps(saved.field("gaps"), parts.ids.length, parts.grid.length),
      componentErrors: saved
        .optional("componentErrors")
        ?.matrix(parts.splines.basis.size, parts.scores.cols),
      iterations: saved.field("iterations").count(),
      converged: saved.field("converged").boolean(),
    });
  }

  override componentErrors(times?: ArrayLike<number>): Matrix {
    const errors = this.#componentErrors;
    if (!errors) return super.componentErrors(times);
    return withWorkspace((scope) => {
      const design = designAt(scope, this.splines.basis, predictionTimes(this.grid, times));
      return evaluateSplines(scope, design, scope.matrixFrom(errors)).toMatrix();
    });
  }

  /** With `scores: "integration"`, the unshrunk ∫(y − μ)φ of curves on the fit's grid. */
  override predictScores(
    data: CurvesInput,
    options: ScoreOptions = {},
  ): Pick<Prediction, "ids" | "scores" | "warnings"> {
    checkOptions("predictScores", scoreOptions, options);
    if (options.scores !== "integration") return super.predictScores(data);
    const curves = readCurves(data);
    const conditional = super.predictScores(new CheckedCurves(curves));
    return { ...conditional, scores: integralScores(this, curves, conditional.scores) };
  }

  /** The complete curves share one error covariance, and each of the others has its own. */
  protected override solveTraining(): SolvedScores {
    const { grid, scores } = this;
    const covarianceWithout = (gaps: Int32Array): Float64Array => {
      const design = designOfGaps(grid, [gaps]);
      return solveScores(scoreModelOf(this.parts), design, scores.cols, true).covariances.data;
    };
    const complete = covarianceWithout(new Int32Array());
    const data = new Float64Array(scores.rows * complete.length);
    this.#gaps.forEach((gaps, i) => {
      data.set(gaps.length > 0 ? covarianceWithout(gaps) : complete, i * complete.length);
    });
    return { scores, covariances: { rows: scores.rows, cols: complete.length, data } };
  }

  protected override observations(): number {
    return sum(this.#gaps.map((gaps) => this.grid.length - gaps.length));
  }

  protected override state(): object {
    const { iterations, converged } = this;
    const [gaps, componentErrors] = [this.#gaps, this.#componentErrors];
    return { ...super.state(), gaps, componentErrors, iterations, converged };
  }

  protected override describe(): string[] {
    const [heading, ...body] = super.describe();
    if (this.iterations === 0) return [heading, ...body];
    const outcome = this.converged ? "settled" : "not settled";
    return [heading, `gaps: ${outcome} after ${counted(this.iterations, "iteration")}`, ...body];
  }
}
