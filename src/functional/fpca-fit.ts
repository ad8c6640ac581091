import { sum } from "../data/arrays.js";
import { type Curves, type CurvesInput, type Design, readCurves } from "../data/curves.js";
import { Fit, type FitParts, type Warning } from "../data/fit.js";
import type { Matrix } from "../data/matrix.js";
import { checkOptions } from "../data/options.js";
import type { Id } from "../data/subjects.js";
import { counted, formatNumber } from "../data/text.js";
import { requireRepresentable } from "../matrix/diagnostics.js";
import { interpolate, interpolateColumns } from "../numeric/quadrature.js";
import { componentTable, covarianceOf, type Eigenpairs, leadingPairs } from "./components.js";
import {
  curvesWithBands,
  type Prediction,
  type PredictOptions,
  predictOptions,
  reconstruct,
} from "./prediction.js";
import {
  type ScoreModel,
  type Scoring,
  type SolvedScores,
  solveScores,
  type Tabulated,
} from "./scores.js";
import { NO_SCORES, type Totals } from "./shards/totals.js";
import { checkRange, predictionTimes } from "./time-range.js";

/** How a fit scores subjects, where that differs from the obvious. */
export interface ScoreSettings {
  readonly scoring: Scoring;
  /** The mean at finer knots than the grid. */
  readonly mean?: Tabulated;
  /** Stands in for the noise variance in Σᵢ. */
  readonly noiseVariance?: number;
  /** How far beyond the grid an observation may lie, as a share of its range. Default 0.1. */
  readonly margin?: number;
}

export interface FpcaParts extends FitParts {
  readonly grid: Float64Array;
  readonly weights: Float64Array;
  readonly mean: Float64Array;
  /** Every positive component. The fit reports as many as `scores` has columns. */
  readonly allComponents: Eigenpairs;
  readonly noiseVariance: number;
  readonly scoreSettings: ScoreSettings;
  readonly ids: readonly Id[];
  readonly scores: Matrix;
  /** When the subjects were observed, which determines their bands. */
  readonly design: Design;
  readonly reason?: string;
  /** For a fit on shards, which has no subjects of its own. */
  readonly totals?: Totals;
}

/**
 * Functional principal components: Xᵢ(t) = μ(t) + Σₖ ξᵢₖφₖ(t), seen with noise. Derived parts are
 * computed on first use and then kept; treat them as read-only.
 */
export class FpcaFit extends Fit {
  readonly grid: Float64Array;
  /** Quadrature weights on the grid: ∫f ≈ Σ weights·f. */
  readonly weights: Float64Array;
  /** μ on the grid. */
  readonly mean: Float64Array;
  /** The variances λ of the K components kept, descending. */
  readonly eigenvalues: Float64Array;
  /** grid × K, each column of unit L² norm under `weights`. */
  readonly eigenfunctions: Matrix;
  /** Each component's share of the variance of the smooth curves. */
  readonly explained: Float64Array;
  readonly noiseVariance: number;
  readonly ids: readonly Id[];
  /** subjects × K, in the order of `ids`. */
  readonly scores: Matrix;
  /** Why `fpca` chose this method, if it did. */
  readonly reason: string | undefined;
  protected readonly parts: FpcaParts;
  #covariance: Matrix | undefined;
  #fitted: Matrix | undefined;

  constructor(parts: FpcaParts) {
    super(parts);
    // Rough data can overflow the noise variance while every eigenvalue is in range.
    if (parts.noiseVariance === Infinity) requireRepresentable(Infinity);
    const kept = leadingPairs(parts.allComponents, parts.scores.cols);
    const total = sum(parts.allComponents.eigenvalues);
    this.grid = parts.grid;
    this.weights = parts.weights;
    this.mean = parts.mean;
    this.eigenvalues = kept.eigenvalues;
    this.eigenfunctions = kept.eigenfunctions;
    this.explained = kept.eigenvalues.map((value) => value / total);
    this.noiseVariance = parts.noiseVariance;
    this.ids = parts.ids;
    this.scores = parts.scores;
    this.reason = parts.reason;
    this.parts = parts;
  }

  /** The same fit, of the same class, with the reason for which its method was chosen. */
  static withReason<Kind extends FpcaFit>(fit: Kind, reason: string): Kind {
    return new (fit.constructor as new (parts: FpcaParts) => Kind)({ ...fit.parts, reason });
  }

  /** grid × grid, positive semidefinite: Σ λφφᵀ over every positive component, kept or not. */
  get covariance(): Matrix {
    this.#covariance ??= covarianceOf(this.parts.allComponents);
    return this.#covariance;
  }

  /** subjects × grid: each subject's smooth curve. */
  get fitted(): Matrix {
    this.#fitted ??= reconstruct(this.mean, this.eigenfunctions, this.scores);
    return this.#fitted;
  }

  /**
   * Scores, curves and bands for new subjects, sparse or dense; without data, for the subjects of
   * the fit. A training subject passed again gets its training scores.
   */
  predict(data?: CurvesInput, options: PredictOptions = {}): Prediction {
    checkOptions("predict", predictOptions, options);
    const curves = data === undefined ? undefined : readCurves(data);
    const warnings = curves ? checkRange(this.grid, curves, this.parts.scoreSettings.margin) : [];
    const solved = curves ? this.solve(curves, true) : this.solveTraining();
    return this.prediction(curves?.ids ?? this.ids, solved, warnings, options);
  }

  /** The curves and bands that some scores give. */
  protected prediction(
    ids: readonly Id[],
    solved: SolvedScores,
    warnings: readonly Warning[],
    options: PredictOptions,
  ): Prediction {
    const times = predictionTimes(this.grid, options.times);
    const mean = interpolate(this.grid, this.mean, times);
    const eigenfunctions = interpolateColumns(this.grid, this.eigenfunctions, times);
    return {
      ids,
      scores: solved.scores,
      scoreCovariances: solved.covariances,
      times,
      ...curvesWithBands(mean, eigenfunctions, solved, options, this.componentErrors(times)),
      warnings,
    };
  }

  /**
   * times × r: the W for which WWᵀ is the covariance that the error in the components adds to every
   * predicted curve. It has no columns unless the method estimates that error, as `face` does.
   */
  componentErrors(times?: ArrayLike<number>): Matrix {
    return { rows: predictionTimes(this.grid, times).length, cols: 0, data: new Float64Array() };
  }

  /** The scores of new subjects alone, which is far less to compute and to hold. */
  predictScores(data: CurvesInput): Pick<Prediction, "ids" | "scores" | "warnings"> {
    const curves = readCurves(data);
    const warnings = checkRange(this.grid, curves, this.parts.scoreSettings.margin);
    return { ids: curves.ids, scores: this.solve(curves, false).scores, warnings };
  }

  protected solve(curves: Curves, withCovariances: boolean): SolvedScores {
    return solveScores(scoreModelOf(this.parts), curves, this.scores.cols, withCovariances);
  }

  protected solveTraining(): SolvedScores {
    const { covariances } = solveScores(
      scoreModelOf(this.parts),
      this.parts.design,
      this.scores.cols,
      true,
    );
    return { scores: this.scores, covariances };
  }

  protected state(): object {
    const { grid, weights, mean, noiseVariance, ids, scores, eigenvalues, explained } = this;
    const { allComponents, scoreSettings, design, reason, totals } = this.parts;
    // biome-ignore format: what a reader of the JSON looks for, then what prediction needs
    return {
      reason, grid, weights, mean, eigenvalues, explained, noiseVariance, ids, scores,
      allComponents, scoreSettings, design, totals,
    };
  }

  protected describe(): string[] {
    const { grid, eigenvalues, explained } = this;
    const span = `${formatNumber(grid[0])} to ${formatNumber(grid[grid.length - 1])}`;
    const { totals } = this.parts;
    const { subjects = this.ids.length, observations = this.observations() } = totals ?? {};
    return [
      `${counted(subjects, "subject")}, ${counted(observations, "observation")}, times ${span}`,
      `noise variance: ${formatNumber(this.noiseVariance)}`,
      ...(this.reason ? [this.reason] : []),
      ...(totals ? [NO_SCORES] : []),
      "",
      ...componentTable(eigenvalues, explained),
    ];
  }

  protected observations(): number {
    return this.parts.design.t.length;
  }
}

type ModelParts = Pick<
  FpcaParts,
  "grid" | "mean" | "allComponents" | "noiseVariance" | "scoreSettings"
>;

/** The model by which these parts score a subject, in training and in prediction alike. */
export function scoreModelOf({
  grid,
  mean,
  allComponents,
  noiseVariance,
  scoreSettings,
}: ModelParts): ScoreModel {
  return {
    ...allComponents,
    grid,
    mean: scoreSettings.mean ?? { t: grid, values: mean },
    noiseVariance: scoreSettings.noiseVariance ?? noiseVariance,
    scoring: scoreSettings.scoring,
  };
}

/** The parts of a fit that describe its subjects, with the first `kept` scores of each. */
export function scoredSubjects(
  model: ScoreModel,
  curves: Curves,
  kept: number,
): Pick<FpcaParts, "ids" | "scores" | "design"> {
  const { ids, offsets, t } = curves;
  return { ids, scores: solveScores(model, curves, kept).scores, design: { offsets, t } };
}
