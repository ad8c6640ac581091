import { range } from "../../data/arrays.js";
import { inSet } from "../../data/curve-set.js";
import type { Curves } from "../../data/curves.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { Fit, type FitParts } from "../../data/fit.js";
import { type Joint, type JointInput, readJoint, setsNamed } from "../../data/joint.js";
import type { Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, formatTable, show } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import { scoreModelOf } from "../../functional/fpca-fit.js";
import { PaceFit, type PaceParts } from "../../functional/pace/pace.js";
import { curvesWithBands, type Prediction } from "../../functional/prediction.js";
import { type SolvedScores, solveScores } from "../../functional/scores.js";
import { checkRange, predictionTimes } from "../../functional/time-range.js";
import type { Pair } from "../pair.js";
import { rowsAt, type Side, surfaceAt } from "../surface.js";
import {
  type Association,
  associationOf,
  type Equation,
  responseScores,
  slopeAndIntercept,
  solveEquation,
} from "./equation.js";
import type { Expansion, ScoreMoments } from "./model.js";
import { type RegressionPredictOptions, regressionPredictOptions } from "./options.js";
import type { LeftOut, RegressionBands } from "./resampling.js";

export interface FunctionalRegressionParts extends FitParts, Pick<Joint, "unmatched"> {
  readonly sides: Pair<Expansion>;
  readonly moments: ScoreMoments;
  readonly crossCovariance: Matrix | undefined;
  readonly outliers: readonly Id[];
  readonly bands: RegressionBands | undefined;
  readonly pValue: number | undefined;
  readonly leftOut: LeftOut | undefined;
}

export interface RegressionSide extends Side {
  /** Its own principal components. Undefined for a scalar. */
  readonly fpca: PaceFit | undefined;
}

/** E(Y(t) | X) = α(t) + ∫β(s, t)X(s)ds. A scalar response has one column, and no t. */
export class FunctionalRegressionFit extends Fit {
  readonly predictor: RegressionSide;
  readonly response: RegressionSide;
  readonly ids: readonly Id[];
  /** For each input that lacks some subjects, their ids. */
  readonly unmatched: Joint["unmatched"];
  /** The subjects that the option `outliers` dropped. */
  readonly outliers: readonly Id[];
  /** β: the predictor's grid × the response's. */
  readonly slope: Matrix;
  /** α on the response's grid. */
  readonly intercept: Float64Array;
  /** M × K: β in the two sets of eigenfunctions. */
  readonly coefficients: Matrix;
  /** As `slope`. Undefined with `estimator: "scores"`. */
  readonly crossCovariance: Matrix | undefined;
  /** `association.global`, clipped at 1. */
  readonly rSquared: number;
  readonly association: Association;
  /** With the option `bootstrap`. */
  readonly bands: RegressionBands | undefined;
  /** With the option `permutations`: for the hypothesis that the two sides are independent. */
  readonly pValue: number | undefined;
  /** With the option `leaveOneOut`. */
  readonly leftOut: LeftOut | undefined;
  readonly #parts: FunctionalRegressionParts;
  readonly #equation: Equation;
  readonly #scored: PaceParts;

  constructor(parts: FunctionalRegressionParts) {
    super(parts);
    const { sides, moments } = parts;
    [this.predictor, this.response] = sides.map(({ name, grid, mean, pace }) => ({
      name,
      grid,
      mean,
      fpca: pace && new PaceFit(pace),
    }));
    this.#parts = parts;
    this.#equation = solveEquation(moments);
    this.#scored = sides[0].pace as PaceParts;
    this.ids = this.#scored.ids;
    this.unmatched = parts.unmatched;
    this.outliers = parts.outliers;
    ({ slope: this.slope, intercept: this.intercept } = slopeAndIntercept(sides, this.#equation));
    this.coefficients = this.#equation.coefficients;
    this.crossCovariance = parts.crossCovariance;
    this.association = associationOf(sides[1], moments, this.#equation);
    this.rSquared = Math.min(1, this.association.global);
    this.bands = parts.bands;
    this.pValue = parts.pValue;
    this.leftOut = parts.leftOut;
  }

  /** β at each s and each t within the grids, which are the defaults. */
  slopeAt(s?: TimesInput, t?: TimesInput): Matrix {
    return surfaceAt([this.predictor, this.response], this.slope, s, t);
  }

  interceptAt(t: TimesInput): Float64Array {
    return rowsAt(this.response, asColumn(this.intercept), t).data;
  }

  /**
   * The responses of new subjects, from their readings of the predictor alone; without data, of the
   * subjects of the fit. One without readings gets the mean. The scores are the response's.
   */
  predict(data?: JointInput, options: RegressionPredictOptions = {}): Prediction {
    checkOptions("predict", regressionPredictOptions, options);
    const { sides, moments } = this.#parts;
    const { grid, mean, eigenfunctions } = sides[1];
    if (!grid && options.times) throw invalidOption("times does not apply to a scalar response.");
    const times = grid && predictionTimes(grid, options.times);
    const curves = data === undefined ? undefined : this.readPredictor(data);
    const { name } = this.predictor;
    const warnings = curves
      ? inSet(name, () => checkRange(this.#scored.grid, curves, this.#scored.scoreSettings.margin))
      : [];
    const total = options.covers === "response" ? moments.covariances[1] : undefined;
    const solved = responseScores(this.#equation, this.scorePredictor(curves, options), total);
    const [centre, phi] = [asColumn(mean), eigenfunctions].map((table) =>
      rowsAt(this.response, table, times),
    );
    return {
      ids: curves?.ids ?? this.ids,
      scores: solved.scores,
      scoreCovariances: solved.covariances,
      times: times ?? new Float64Array(),
      ...curvesWithBands(centre.data, phi, solved, options),
      warnings,
    };
  }

  private readPredictor(data: JointInput): Curves {
    const [set] = setsNamed(readJoint(data), [this.predictor.name, this.response.name]);
    if (set) return set.curves;
    throw invalidInput(`A prediction needs the curves ${show(this.predictor.name)}.`);
  }

  private scorePredictor(
    curves: Curves | undefined,
    { scores: rule }: RegressionPredictOptions,
  ): SolvedScores {
    const { design, scores } = this.#scored;
    const model = scoreModelOf(this.#scored);
    if (curves) {
      const scoring = rule === "integration" ? "rightEndpoint" : (rule ?? model.scoring);
      return solveScores({ ...model, scoring }, curves, scores.cols, true);
    }
    if (rule) throw invalidOption("scores needs the data, which a fit does not keep. Pass them.");
    return { scores, covariances: solveScores(model, design, scores.cols, true).covariances };
  }

  protected state(): object {
    const { moments, crossCovariance, unmatched, outliers, bands, pValue, leftOut } = this.#parts;
    const [predictor, response] = this.#parts.sides.map(({ name, mean, eigenvalues, pace }) =>
      pace
        ? { name, fpca: new PaceFit(pace).toJSON() }
        : { name, mean: mean[0], variance: eigenvalues[0] },
    );
    return {
      predictor,
      response,
      moments,
      crossCovariance,
      unmatched,
      outliers,
      bands,
      pValue,
      leftOut,
    };
  }

  protected describe(): string[] {
    const { predictor, response, association, bands, pValue } = this;
    const { rows, cols, data } = association.components;
    const interval = bands
      ? ` (${100 * bands.level}%: ${Array.from(bands.rSquared, (x) => formatNumber(x, 3)).join(" to ")})`
      : "";
    const shown = range(Math.min(cols, MOST_SHOWN));
    const table = range(Math.min(rows, MOST_SHOWN)).map((m) => [
      `PC${m + 1}`,
      ...shown.map((k) => data[m * cols + k].toFixed(3)),
    ]);
    return [
      `${response.name} on ${predictor.name}, ${counted(this.ids.length, "subject")}`,
      `R²: ${formatNumber(this.rSquared, 3)}${interval}`,
      ...(response.grid ? [`integrated R²: ${formatNumber(association.integrated, 3)}`] : []),
      ...(pValue === undefined ? [] : [`permutation p-value: ${formatNumber(pValue, 3)}`]),
      "",
      "R² by component of the predictor (rows) and of the response:",
      ...formatTable([
        ["", ...shown.map((k) => (response.grid ? `PC${k + 1}` : response.name))],
        ...table,
      ]),
    ];
  }
}

const MOST_SHOWN = 8;

function asColumn(data: Float64Array): Matrix {
  return { rows: data.length, cols: 1, data };
}
