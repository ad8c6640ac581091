import { scale, transposed } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { Fit, type FitParts, type Warning } from "../../data/fit.js";
import type { Joint } from "../../data/joint.js";
import { buildMatrix, columnOf, type Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, listed } from "../../data/text.js";
import { readTimes, type TimesInput } from "../../data/times.js";
import { type PredictOptions, predictOptions } from "../../functional/prediction.js";
import { checkRange, predictionTimes } from "../../functional/time-range.js";
import type { ConfidenceBands } from "../../numeric/bootstrap.js";
import type { SplineBasis } from "../../smoothing/spline/basis.js";
import { decomposeFunctions, type PrincipalFunctions } from "../principal-functions.js";
import { inDataUnits, type Scalings } from "./design.js";
import { gramFactor } from "./normal.js";
import { inOrderOf, readTargets, type VaryingTargets } from "./prediction.js";
import type { PenaltySearch } from "./search.js";

export interface VaryingBands {
  readonly level: number;
  /** The resamples that could be fitted. */
  readonly replicates: number;
  /** One for each of `names`. */
  readonly coefficients: readonly ConfidenceBands[];
  /** For each of `names`, the share of the resamples that select it. */
  readonly selectionShares: Float64Array;
}

export interface VaryingParts extends FitParts, Pick<Joint, "unmatched"> {
  readonly response: string;
  readonly hasRowCovariates: boolean;
  readonly observations: number;
  readonly grid: Float64Array;
  /** On [0, 1], which stands for the grid's range. */
  readonly basis: SplineBasis;
  /** splines × the covariates that were used, on the design's scale. */
  readonly splines: Matrix;
  readonly scalings: Scalings;
  readonly meanSquaredError: number;
  readonly rSquared: number;
  readonly stages: readonly PenaltySearch[];
  readonly iterations: number;
  readonly converged: boolean;
  readonly bands: VaryingBands | undefined;
}

export interface VaryingPrediction {
  /** An entry for each row. */
  readonly id: readonly Id[];
  readonly t: Float64Array;
  readonly values: Float64Array;
  readonly warnings: readonly Warning[];
}

type VaryingPredictOptions = Pick<PredictOptions, "times">;

/** y = xᵀβ(t) + noise, where the curves β share a few shapes, and most may be zero. */
export class VaryingCoefficientFit extends Fit {
  readonly response: string;
  readonly covariates: readonly string[];
  /** Whether any came by row, and not as a subject's scalar. */
  readonly hasRowCovariates: boolean;
  /** The `covariates`, after `"intercept"` if there is one. */
  readonly names: readonly string[];
  readonly grid: Float64Array;
  /** grid × names: β, in the data's units. */
  readonly coefficients: Matrix;
  /** The names whose curves were not set to zero. */
  readonly selected: readonly string[];
  /** Of the curves of the standardised covariates, with the grid's range as the unit of time. */
  readonly principal: PrincipalFunctions;
  /** The number of principal functions. */
  readonly rank: number;
  readonly meanSquaredError: number;
  readonly rSquared: number;
  /** The convex search and the adaptive one. */
  readonly stages: readonly PenaltySearch[];
  /** Of the fit that won. */
  readonly iterations: number;
  readonly converged: boolean;
  /** With the option `bootstrap`. */
  readonly bands: VaryingBands | undefined;
  /** For each input that lacks some subjects, their ids. */
  readonly unmatched: Joint["unmatched"];
  readonly #parts: VaryingParts;

  constructor(parts: VaryingParts) {
    super(parts);
    this.#parts = parts;
    this.response = parts.response;
    this.names = parts.scalings.covariates.map(({ name }) => name);
    this.covariates = this.names.slice(Number(parts.scalings.intercept));
    this.hasRowCovariates = parts.hasRowCovariates;
    this.grid = parts.grid;
    this.coefficients = this.curvesAt(parts.grid);
    const standardised = everyColumn(parts.splines, parts.scalings);
    this.selected = this.names.filter((_, j) => columnOf(standardised, j).some(Boolean));
    this.principal = withWorkspace((scope) => {
      const c = scale(scope.matrixFrom(standardised), parts.scalings.response.scale);
      const onGrid = parts.basis.evaluate(c.toMatrix(), this.shares(parts.grid));
      return decomposeFunctions(
        product(scope, c.T, gramFactor(scope, parts.basis)),
        transposed(scope, scope.matrixFrom(onGrid)),
      );
    });
    this.rank = this.principal.singularValues.length;
    this.meanSquaredError = parts.meanSquaredError;
    this.rSquared = parts.rSquared;
    this.stages = parts.stages;
    this.iterations = parts.iterations;
    this.converged = parts.converged;
    this.bands = parts.bands;
    this.unmatched = parts.unmatched;
  }

  /** times × names: β anywhere within the grid. */
  coefficientsAt(times: TimesInput): Matrix {
    return this.curvesAt(predictionTimes(this.grid, readTimes(times, "times")));
  }

  /** xᵀβ(t) for new rows. Subjects with only `scalars` get a row for each of `times`. */
  predict(data: VaryingTargets, options: VaryingPredictOptions = {}): VaryingPrediction {
    checkOptions("predict", { times: predictOptions.times }, options);
    const { grid, response } = this;
    const { id, t, covariates } = readTargets(
      data,
      response,
      grid,
      options.times && predictionTimes(grid, options.times),
    );
    const offsets = Int32Array.from(range(t.length + 1));
    const warnings = checkRange(grid, { ids: id, offsets, t, y: t, missing: 0 });
    const skipped = Number(this.#parts.scalings.intercept);
    const x = inOrderOf(this.covariates, covariates);
    const { cols, data: beta } = this.curvesAt(t);
    const values = t.map((_, i) =>
      x.reduce(
        (total, column, j) => total + column[i] * beta[i * cols + skipped + j],
        skipped * beta[i * cols],
      ),
    );
    return { id, t, values, warnings };
  }

  private curvesAt(times: Float64Array): Matrix {
    const { basis, splines, scalings } = this.#parts;
    return inDataUnits(basis.evaluate(splines, this.shares(times)), scalings);
  }

  private shares(times: Float64Array): Float64Array {
    const [first, last] = [this.grid[0], this.grid[this.grid.length - 1]];
    return times.map((time) => Math.min(Math.max((time - first) / (last - first), 0), 1));
  }

  protected state(): object {
    const { response, grid, meanSquaredError, rSquared, stages, iterations, converged } = this;
    const { hasRowCovariates, observations, basis, splines, scalings, bands, unmatched } =
      this.#parts;
    // biome-ignore format: the model, then how it was found
    return {
      response, grid, degree: basis.degree, splines, scalings, hasRowCovariates,
      observations, unmatched, meanSquaredError, rSquared, stages, iterations, converged, bands,
    };
  }

  protected describe(): string[] {
    const { names, selected, principal, converged, iterations } = this;
    const values = Array.from(principal.singularValues, (value) => formatNumber(value));
    return [
      `${this.response}, ${counted(this.#parts.observations, "observation")}, ${counted(names.length, "coefficient")}`,
      ...(this.stages.length > 0
        ? [
            `solver: ${converged ? "converged" : "not converged"} after ${counted(iterations, "iteration")}`,
          ]
        : []),
      `R²: ${formatNumber(this.rSquared, 3)}, mean squared error: ${formatNumber(this.meanSquaredError)}`,
      `rank ${this.rank}, singular values: ${listed(values, 10) || "none"}`,
      `selected ${selected.length}: ${listed(selected, 40) || "none"}`,
    ];
  }
}

/** With a column of zeros for each covariate that was left out. */
export function everyColumn({ rows, cols, data }: Matrix, { covariates }: Scalings): Matrix {
  let used = 0;
  const sources = covariates.map(({ scale }) => (scale > 0 ? used++ : -1));
  return buildMatrix(rows, covariates.length, (k, j) =>
    sources[j] < 0 ? 0 : data[k * cols + sources[j]],
  );
}
