import type { Block } from "../../bindings/block.js";
import { addToRows, identity, rowDots, transposed } from "../../bindings/entries.js";
import { mirrorLower } from "../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import { CovariaError, invalidInput } from "../data/errors.js";
import { Fit, type FitParts, readFitParts } from "../data/fit.js";
import {
  buildMatrix,
  columnLabel,
  isVector,
  type Matrix,
  type MatrixInput,
  readMatrix,
  uploadFinite,
  type VectorInput,
} from "../data/matrix.js";
import type { Saved } from "../data/saved.js";
import { counted, formatNumber, listed } from "../data/text.js";
import { type Like, mapColumns } from "../numeric/linear.js";
import { AVOID_SQUARE, type CovarianceForm } from "./forms/form.js";
import { readForm } from "./forms/read.js";
import { ScaledForm } from "./forms/scaled.js";

export interface CovarianceParts extends FitParts {
  readonly n: number;
  readonly mean: Float64Array;
  readonly columnNames?: readonly string[];
  readonly form: CovarianceForm;
}

/** Past this size a summary leaves out eigenvalues that would need a new p × p decomposition. */
const SUMMARY_SPECTRUM_LIMIT = 2000;

/**
 * An estimated covariance matrix Σ. Derived parts are computed on first use and then kept; treat
 * them as read-only. When p exceeds n, only the parts that are p × p themselves form such a matrix.
 */
export class CovarianceFit extends Fit {
  /** The rows used. */
  readonly n: number;
  /** The variables. */
  readonly p: number;
  /** Zero under `center: false`. */
  readonly mean: Float64Array;
  readonly columnNames: readonly string[] | undefined;
  readonly #form: CovarianceForm;
  readonly #cache = new Map<string, unknown>();

  constructor(parts: CovarianceParts) {
    super(parts);
    this.n = parts.n;
    this.p = parts.form.p;
    this.mean = parts.mean;
    this.columnNames = parts.columnNames;
    this.#form = parts.form;
  }

  /** p × p */
  get covariance(): Matrix {
    return this.cached("covariance", () => this.#form.dense());
  }

  /** Σ⁻¹, p × p. `solve` is faster, and more accurate, than multiplying by this. */
  get precision(): Matrix {
    return this.cached("precision", () => {
      const form = this.regularForm();
      requireMemory(4 * this.p ** 2, `A ${this.p} × ${this.p} precision matrix`, AVOID_SQUARE);
      return withWorkspace((workspace) => {
        const inverse = identity(workspace, this.p);
        form.solveRows(inverse);
        return mirrorLower(inverse).toMatrix();
      });
    });
  }

  /** p × p. A constant variable is taken to be uncorrelated with the others. */
  get correlation(): Matrix {
    return this.cached("correlation", () => {
      const { p } = this;
      const { data } = this.covariance;
      const inverse = this.variances.map((variance) =>
        variance > 0 ? 1 / Math.sqrt(variance) : 0,
      );
      return buildMatrix(p, p, (i, j) => {
        // One factor at a time cannot overflow, and a fixed order keeps the result symmetric.
        const entry = data[i * p + j] * inverse[Math.min(i, j)] * inverse[Math.max(i, j)];
        return i === j ? 1 : Math.max(-1, Math.min(1, entry));
      });
    });
  }

  /** The diagonal of Σ. */
  get variances(): Float64Array {
    return this.cached("variances", () => this.#form.variances());
  }

  /** All p, descending. */
  get eigenvalues(): Float64Array {
    return this.cached("eigenvalues", () => this.#form.eigenvalues());
  }

  /** p × p, in columns, in the order of `eigenvalues`. */
  get eigenvectors(): Matrix {
    return this.cached("eigenvectors", () => this.#form.eigenvectors());
  }

  /** Whether Σ cannot be inverted in double precision. */
  get isSingular(): boolean {
    return this.cached("isSingular", () => this.#form.isSingular());
  }

  /** The largest eigenvalue over the smallest, and Infinity for a singular estimate. */
  get conditionNumber(): number {
    return this.isSingular ? Infinity : this.eigenvalues[0] / this.eigenvalues[this.p - 1];
  }

  /** log det Σ, and −Infinity for a singular estimate. */
  get logDet(): number {
    return this.cached("logDet", () => (this.isSingular ? -Infinity : this.#form.logDet()));
  }

  /** Σ⁻¹b, for a vector or a matrix with p rows. */
  solve<Input extends VectorInput | MatrixInput>(b: Input): Like<Input> {
    const form = this.regularForm();
    return this.onColumns(b, (rows) => form.solveRows(rows));
  }

  /** Σb, for a vector or a matrix with p rows. */
  multiply<Input extends VectorInput | MatrixInput>(b: Input): Like<Input> {
    return this.onColumns(b, (rows) => this.#form.multiplyRows(rows));
  }

  /** Each row x as W(x − mean), where WᵀW = Σ⁻¹: rows with this covariance become uncorrelated. */
  whiten(rows: MatrixInput): Matrix {
    return this.whitened(rows, (block) => block.toMatrix());
  }

  /** The squared distance (x − mean)ᵀΣ⁻¹(x − mean) of one row, or of each row of a matrix. */
  mahalanobis(row: VectorInput): number;
  mahalanobis(rows: MatrixInput): Float64Array;
  mahalanobis(input: VectorInput | MatrixInput): number | Float64Array {
    const distances = this.whitened(input, rowDots);
    return isVector(input) ? distances[0] : distances;
  }

  /** The Gaussian log-likelihood of one row, or summed over the rows of a matrix. */
  logLikelihood(input: VectorInput | MatrixInput): number {
    const distances = this.whitened(input, rowDots);
    const constant = this.p * Math.log(2 * Math.PI) + this.logDet;
    return -0.5 * (distances.length * constant + sum(distances));
  }

  /** How a fit stores Σ, for the library's own methods to build on. */
  static formOf(fit: CovarianceFit): CovarianceForm {
    return fit.#form;
  }

  /** The form, after making sure that it can be inverted. */
  static regularFormOf(fit: CovarianceFit): CovarianceForm {
    return fit.regularForm();
  }

  protected state(): object {
    const { n, p, mean, columnNames } = this;
    return { n, p, columnNames, mean, form: this.#form.state() };
  }

  protected describe(): string[] {
    const heading = `${counted(this.n, "row")}, ${counted(this.p, "variable")}`;
    if (this.#form instanceof ScaledForm && this.p > SUMMARY_SPECTRUM_LIMIT) return [heading];
    return [
      heading,
      `condition number: ${formatNumber(this.conditionNumber)}`,
      `eigenvalues: ${listed(
        Array.from(this.eigenvalues, (value) => formatNumber(value)),
        8,
      )}`,
    ];
  }

  protected cached<T>(name: string, compute: () => T): T {
    if (!this.#cache.has(name)) this.#cache.set(name, compute());
    return this.#cache.get(name) as T;
  }

  private onColumns<Input extends VectorInput | MatrixInput>(
    input: Input,
    changeRows: (rows: Block) => void,
  ): Like<Input> {
    return mapColumns(input, this.p, (columns, workspace) => {
      const rows = transposed(workspace, columns);
      changeRows(rows);
      return transposed(workspace, rows);
    });
  }

  private whitened<T>(input: VectorInput | MatrixInput, read: (rows: Block) => T): T {
    const form = this.regularForm();
    const matrix = readMatrix(isVector(input) ? [input] : input, "The data");
    if (matrix.cols !== this.p) {
      throw invalidInput(
        `The data have ${counted(matrix.cols, "column")}, but the fit has ${this.p}.`,
      );
    }
    return withWorkspace((workspace) => {
      const rows = uploadFinite(workspace, matrix, "the data");
      form.whitenRows(addToRows(rows, workspace.vectorFrom(this.mean), -1));
      return read(rows);
    });
  }

  private regularForm(): CovarianceForm {
    if (!this.isSingular) return this.#form;
    const constant = this.variances.indexOf(0);
    let cause = "some variables are (nearly) linear combinations of others";
    if (this.n <= this.p) cause = `${counted(this.n, "row")} cannot determine ${this.p} variables`;
    if (constant >= 0) cause = `column ${columnLabel(this, constant)} is constant`;
    const message =
      `This estimate is singular, so it has no inverse: ${cause}. ` +
      "A regularised estimator, such as condreg, gives one that can be inverted.";
    throw new CovariaError("SINGULAR", message);
  }
}

/** The saved fields that every covariance fit has. `read` is for a method with its own form. */
export function readCovarianceParts(saved: Saved, read = readForm): CovarianceParts {
  const p = saved.field("p").count(1);
  return {
    ...readFitParts(saved),
    n: saved.field("n").count(1),
    mean: saved.field("mean").vector(p),
    columnNames: saved.optional("columnNames")?.list((name) => name.text(), p),
    form: read(saved.field("form"), p),
  };
}

export function reviveCovariance(saved: Saved): CovarianceFit {
  return new CovarianceFit(readCovarianceParts(saved));
}
