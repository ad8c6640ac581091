import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import { isVector, type MatrixInput, type VectorInput } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber, listed } from "../../data/text.js";
import { multiply } from "../../numeric/linear.js";
import { readNewRows } from "../rows.js";

export interface LinearModelParts extends FitParts {
  readonly coefficients: Float64Array;
  readonly intercept: number;
}

/** The prediction intercept + xᵀ·coefficients, in the data's units. */
export class LinearModelFit extends Fit {
  readonly coefficients: Float64Array;
  readonly intercept: number;

  constructor(parts: LinearModelParts) {
    super(parts);
    this.coefficients = parts.coefficients;
    this.intercept = parts.intercept;
  }

  /** The response for one row of predictors, or for each row of a matrix. */
  predict(row: VectorInput): number;
  predict(rows: MatrixInput): Float64Array;
  predict(input: VectorInput | MatrixInput): number | Float64Array {
    const rows = readNewRows(input, this.coefficients.length);
    const predictions = multiply(rows, this.coefficients).map((value) => value + this.intercept);
    return isVector(input) ? predictions[0] : predictions;
  }

  protected state(): object {
    return { coefficients: this.coefficients, intercept: this.intercept };
  }

  protected describe(): string[] {
    const { coefficients } = this;
    return [
      `${counted(coefficients.length, "predictor")}, ${coefficients.filter(Boolean).length} in use`,
      `intercept: ${formatNumber(this.intercept)}`,
      `coefficients: ${listed(
        Array.from(coefficients, (value) => formatNumber(value)),
        8,
      )}`,
    ];
  }
}

export function readLinearModelParts(saved: Saved): LinearModelParts {
  return {
    ...readFitParts(saved),
    coefficients: saved.field("coefficients").vector(),
    intercept: saved.field("intercept").number(),
  };
}
