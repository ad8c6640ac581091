import { extent, sum } from "../../data/arrays.js";
import { Fit } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, formatPercent, formatTable, listed } from "../../data/text.js";
import { type PredictOptions, predictOptions, reconstruct } from "../../functional/prediction.js";
import type { EstimatedCurve } from "../../functional/semiparametric/fit.js";
import { predictionTimes } from "../../functional/time-range.js";
import { normalQuantile } from "../../numeric/distributions.js";
import { multiply } from "../../numeric/linear.js";
import { type Visits, visitsIn } from "../prediction.js";
import { joinColumns } from "../scores.js";
import { termValues } from "../terms.js";
import { type CovariateRows, readCovariateRows } from "../visit-table.js";
import type { CorrelationTest } from "./correlation-tests.js";
import { combine, effectWeights, type MeanCurves } from "./curves.js";
import type { VisitCorrelation } from "./options.js";
import { type InferenceParts, readInferenceParts, type ScoreVariances } from "./parts.js";

export interface CoefficientFunction extends EstimatedCurve {
  /** The effective number of its splines. */
  readonly degreesOfFreedom: number;
}

const SUMMARY_ROWS = 12;

/** Curve j of subject i is β₀(t) + Σᵣ xᵢⱼᵣβᵣ(t) + Σₖ ξᵢⱼₖφₖ(t), seen with white noise. */
export class LongitudinalInferenceFit extends Fit {
  readonly correlation: VisitCorrelation;
  readonly grid: Float64Array;
  /** β on the grid, with pointwise bands: the intercept, and then each covariate's effect of one unit. */
  readonly coefficients: readonly CoefficientFunction[];
  /** The coverage of those bands. */
  readonly level: number;
  /** Equal quadrature weights, under which the eigenfunctions are orthonormal. */
  readonly weights: Float64Array;
  /** Those of the residuals' covariance over all visits. A naive fit has none. */
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  /** φ: grid × K. */
  readonly eigenfunctions: Matrix;
  /** ξ: one row of K for each of `visits`. */
  readonly scores: Matrix;
  /** For each component, how its scores vary and go together. */
  readonly variances: readonly ScoreVariances[];
  /** The visit times at which `variances` give ψ. Empty unless the correlation is unspecified. */
  readonly visitGrid: Float64Array;
  readonly noiseVariance: number;
  /** Those that the option `test` asked for. */
  readonly tests: readonly CorrelationTest[];
  /** The subjects, sorted. */
  readonly ids: readonly Id[];
  readonly visits: Visits;
  readonly #parts: InferenceParts;
  #fitted: Matrix | undefined;

  constructor(parts: InferenceParts) {
    super(parts);
    const z = -normalQuantile((1 - parts.level) / 2);
    this.correlation = parts.correlation;
    this.grid = parts.grid;
    this.coefficients = parts.coefficients.map((curve) => ({
      ...curve,
      lower: curve.values.map((value, g) => value - z * curve.standardErrors[g]),
      upper: curve.values.map((value, g) => value + z * curve.standardErrors[g]),
    }));
    this.level = parts.level;
    this.weights = parts.weights;
    this.eigenvalues = parts.eigenvalues;
    this.explained = parts.explained;
    this.eigenfunctions = parts.eigenfunctions;
    this.scores = parts.scores;
    this.variances = parts.variances;
    this.visitGrid = parts.visitGrid;
    this.noiseVariance = parts.noiseVariance;
    this.tests = parts.tests;
    this.ids = parts.nesting.ids;
    this.visits = visitsIn(parts.nesting);
    this.#parts = parts;
  }

  /** visits × grid: each curve without its noise. It is formed when first read. */
  get fitted(): Matrix {
    const { model, termValues: x, grid } = this.#parts;
    this.#fitted ??= reconstruct(
      new Float64Array(grid.length),
      joinColumns(model.basis.design(grid), this.eigenfunctions),
      joinColumns(multiply(x, model.coefficients), this.scores),
    );
    return this.#fitted;
  }

  /** The mean curve for each row of covariates. Without any, the one at their means in the fit. */
  predict(data?: CovariateRows, options: PredictOptions = {}): MeanCurves {
    const { terms } = this.#parts.model;
    if (data === undefined)
      return this.curvesFor(
        buildMatrix(1, terms.length, (_, a) => Number(a === 0)),
        "predict",
        options,
      );
    const columns = readCovariateRows(data);
    return this.curvesFor(
      termValues(terms, columns, columns[0]?.values.length ?? 1),
      "predict",
      options,
    );
  }

  /** The `coefficients`, one a row, at other times or with other bands. */
  effects(options: PredictOptions = {}): MeanCurves {
    return this.curvesFor(effectWeights(this.#parts.model.terms), "effects", options);
  }

  static revive(saved: Saved): LongitudinalInferenceFit {
    return new LongitudinalInferenceFit(readInferenceParts(saved));
  }

  protected state(): object {
    const { correlation, grid, coefficients, level, resamples, tests, model, nesting, termValues } =
      this.#parts;
    const {
      weights,
      eigenvalues,
      explained,
      eigenfunctions,
      scores,
      variances,
      visitGrid,
      noiseVariance,
    } = this;
    const [{ knots, degree, periodic }, { ids, visitOffsets, labels }] = [model.basis, nesting];
    // biome-ignore format: the effects, the covariance, then the fit's own subjects
    return {
      correlation, grid, coefficients, level, resamples, tests,
      model: { ...model, basis: { knots, degree, periodic } },
      weights, eigenvalues, explained, eigenfunctions, variances, visitGrid, noiseVariance,
      ids, visitOffsets, labels, termValues, scores,
    };
  }

  protected describe(): string[] {
    const { resamples } = this.#parts;
    const sizes = [counted(this.ids.length, "subject"), counted(this.visits.id.length, "curve")];
    const effects = this.coefficients.map(({ name, values, lower, upper, degreesOfFreedom }) => [
      name,
      ...[...extent(values), degreesOfFreedom].map((value) => formatNumber(value, 3)),
      formatPercent(lower.filter((low, g) => low > 0 || upper[g] < 0).length / values.length),
    ]);
    const components = this.variances
      .slice(0, SUMMARY_ROWS)
      .map(({ visitVariance, subjectVariances }, k) => [
        String(k + 1),
        formatPercent(this.explained[k]),
        formatNumber(sum(subjectVariances)),
        formatNumber(visitVariance),
      ]);
    const heading = ["component", "explained", "subject variance", "visit variance"];
    return [
      `${sizes.join(", ")} of ${counted(this.grid.length, "point")}`,
      `correlation: ${this.correlation}${resamples > 0 ? `, with errors from ${resamples} resamples of subjects` : ""}`,
      `noise variance: ${formatNumber(this.noiseVariance)}`,
      "",
      ...formatTable([["term", "least", "greatest", "df", "band excludes 0"], ...effects]),
      ...(components.length > 0 ? ["", ...formatTable([heading, ...components])] : []),
      ...this.tests.map(({ correlation, pValue, pValues }, k) => {
        const each = listed(
          Array.from(pValues, (value) => formatNumber(value, 3)),
          SUMMARY_ROWS,
        );
        return `${k === 0 ? "\n" : ""}test of ${correlation} visits: p = ${formatNumber(pValue, 3)} (by component: ${each})`;
      }),
    ];
  }

  private curvesFor(weights: Matrix, caller: string, options: PredictOptions): MeanCurves {
    checkOptions(caller, predictOptions, options);
    const times = predictionTimes(this.grid, options.times);
    return combine(this.#parts.model, weights, times, {
      ...options,
      level: options.level ?? this.level,
    });
  }
}
