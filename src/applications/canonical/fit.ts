import { addToRows } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import type { Matrix, MatrixInput, VectorInput } from "../../data/matrix.js";
import { checkValue } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber, listed } from "../../data/text.js";
import { readNewRows } from "../rows.js";

/** One block of variables, with a column for each of the K pairs. */
export interface CanonicalSide {
  readonly mean: Float64Array;
  /** variables × K, in the data's units: scores are (row − mean)·directions. */
  readonly directions: Matrix;
  /** n × K */
  readonly scores: Matrix;
}

export class CanonicalFit extends Fit {
  /** The correlation of each pair of scores in the training rows. */
  readonly correlations: Float64Array;
  /** What the pairs maximise, descending. Shrinking large eigenvalues can take them above 1. */
  readonly singularValues: Float64Array;
  readonly x: CanonicalSide;
  readonly y: CanonicalSide;

  constructor(parts: FitParts & Pick<CanonicalFit, "correlations" | "singularValues" | "x" | "y">) {
    super(parts);
    this.correlations = parts.correlations;
    this.singularValues = parts.singularValues;
    this.x = parts.x;
    this.y = parts.y;
  }

  /** The scores of new rows of one block, with a column for each pair. */
  predict(rows: VectorInput | MatrixInput, block: "x" | "y" = "x"): Matrix {
    checkValue("block", [{ type: "choice", of: ["x", "y"] }], block);
    const { mean, directions } = this[block];
    const matrix = readNewRows(rows, mean.length, block);
    return withWorkspace((scope) => {
      const centred = addToRows(scope.matrixFrom(matrix), scope.vectorFrom(mean), -1);
      return product(scope, centred, scope.matrixFrom(directions)).toMatrix();
    });
  }

  static revive(saved: Saved): CanonicalFit {
    const correlations = saved.field("correlations").vector();
    const count = correlations.length;
    const readSide = (side: Saved): CanonicalSide => {
      const mean = side.field("mean").vector();
      return {
        mean,
        directions: side.field("directions").matrix(mean.length, count),
        scores: side.field("scores").matrix(undefined, count),
      };
    };
    return new CanonicalFit({
      ...readFitParts(saved),
      correlations,
      singularValues: saved.field("singularValues").vector(count, 0),
      x: readSide(saved.field("x")),
      y: readSide(saved.field("y")),
    });
  }

  protected state(): object {
    const { correlations, singularValues, x, y } = this;
    return { correlations, singularValues, x, y };
  }

  protected describe(): string[] {
    const { x, y } = this;
    return [
      `${counted(x.scores.rows, "row")}, ${x.mean.length} and ${y.mean.length} variables`,
      `correlations: ${listed(
        Array.from(this.correlations, (value) => formatNumber(value)),
        8,
      )}`,
    ];
  }
}
