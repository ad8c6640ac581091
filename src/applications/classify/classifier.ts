// What discriminant analysis and mixtures share: Gaussian classes, and Bayes' rule over them.
import type { Block } from "../../../bindings/block.js";
import {
  addToRows,
  copy,
  copyInto,
  largestEntry,
  rowDots,
  selectColumns,
  transposed,
} from "../../../bindings/entries.js";
import { normalizeLogRows } from "../../../bindings/groups.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, range, sum } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import {
  isVector,
  type Matrix,
  type MatrixInput,
  rowOf,
  rowRange,
  type VectorInput,
} from "../../data/matrix.js";
import type { OptionSpec } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatPercent, listed, show } from "../../data/text.js";
import { CovarianceFit } from "../../matrix/covariance-fit.js";
import type { ReviveCovariance } from "../estimator.js";
import { readNewRows, type Scaling, standardized } from "../rows.js";

export interface Gaussians {
  readonly priors: Float64Array;
  /** K × p */
  readonly means: Matrix;
  /** One for each class, or a single one that they share. */
  readonly covariances: readonly CovarianceFit[];
}

export interface ClassifierParts<Label extends Id> extends FitParts, Gaussians {
  readonly classes: readonly Label[];
  readonly scales: Float64Array;
}

export const standardizeOption: OptionSpec = {
  accepts: [{ type: "boolean" }],
  help: "put the columns on one scale before shrinking (default true)",
};

/** The columns that vary. A constant one would reward whichever class shrinks its variance most. */
export function varyingColumns(scales: Float64Array): number[] {
  return range(scales.length).filter((j) => scales[j] > 0);
}

/** The varying columns, standardised: the space in which the Gaussians live. */
export function modelRows(workspace: Workspace, matrix: Matrix, scaling: Scaling): Block {
  const rows = standardized(workspace, matrix, scaling);
  const kept = varyingColumns(scaling.scales);
  return kept.length < rows.cols ? selectColumns(workspace, rows, kept) : rows;
}

/** n × K: log πₖ + log φ(x; μₖ, Σₖ). Rows are whitened once for each distinct covariance. */
export function logJoint(
  workspace: Workspace,
  rows: Block,
  { priors, means, covariances }: Gaussians,
): Block {
  const scores = workspace.matrix(priors.length, rows.rows);
  covariances.forEach((fit, own) => {
    withWorkspace((scope) => {
      const form = CovarianceFit.regularFormOf(fit);
      const constant = rows.cols * Math.log(2 * Math.PI) + fit.logDet;
      const classes = covariances.length === 1 ? range(priors.length) : [own];
      const origin = scope.vectorFrom(rowOf(means, own));
      const centres = addToRows(
        scope.matrixFrom(rowRange(means, own, own + classes.length)),
        origin,
        -1,
      );
      const whitened = addToRows(copy(scope, rows), origin, -1);
      form.whitenRows(whitened);
      if (classes.length > 1) form.whitenRows(centres);
      const gaps = scope.matrix(rows.rows, rows.cols);
      for (const k of classes) {
        const distances = rowDots(addToRows(copyInto(gaps, whitened), centres.row(k - own), -1));
        const base = Math.log(priors[k]) - constant / 2;
        scores.row(k).set(distances.map((distance) => base - distance / 2));
      }
    });
  });
  return transposed(workspace, scores);
}

/** The column of each row's largest entry. */
export function mostProbable(probabilities: Matrix): number[] {
  return range(probabilities.rows).map((i) => {
    const { data } = rowRange(probabilities, i, i + 1);
    return data.indexOf(extent(data)[1]);
  });
}

/** A model that assigns rows to Gaussian classes. */
export class ClassifierFit<Label extends Id = Id> extends Fit {
  /** In the order of `priors`, `means` and the columns of `probabilities`. */
  readonly classes: readonly Label[];
  readonly priors: Float64Array;
  /** K × p, in the data's units. */
  readonly means: Matrix;
  /** What each column is divided by. A constant column has zero, and is left out. */
  readonly scales: Float64Array;
  /** Of the columns so divided: one for each class, or the single one that LDA's classes share. */
  readonly covariances: readonly CovarianceFit[];

  constructor(parts: ClassifierParts<Label>) {
    super(parts);
    this.classes = parts.classes;
    this.priors = parts.priors;
    this.means = parts.means;
    this.scales = parts.scales;
    this.covariances = parts.covariances;
  }

  /** The most probable class of one row, or of each row of a matrix. */
  predict(row: VectorInput): Label;
  predict(rows: MatrixInput): Label[];
  predict(input: VectorInput | MatrixInput): Label | Label[] {
    const labels = mostProbable(this.probabilities(input)).map((k) => this.classes[k]);
    return isVector(input) ? labels[0] : labels;
  }

  /** n × K: the probability of each class, for each row. */
  probabilities(rows: VectorInput | MatrixInput): Matrix {
    return this.posterior(rows).probabilities;
  }

  /** The log density of the rows under the mixture of all the classes, summed. */
  logLikelihood(rows: VectorInput | MatrixInput): number {
    const { probabilities, logDensity } = this.posterior(rows);
    return logDensity - probabilities.rows * sum(this.scales.map((scale) => Math.log(scale || 1)));
  }

  protected state(): object {
    const { classes, priors, means, scales } = this;
    return {
      classes,
      priors,
      means,
      scales,
      covariances: this.covariances.map((fit) => fit.toJSON()),
    };
  }

  protected describe(): string[] {
    const shares = this.classes.map(
      (label, k) => `${show(label)} ${formatPercent(this.priors[k])}`,
    );
    const heading = `${counted(this.classes.length, "group")}, ${counted(this.scales.length, "variable")}`;
    return [heading, `priors: ${listed(shares, 8)}`];
  }

  private posterior(input: VectorInput | MatrixInput): {
    probabilities: Matrix;
    logDensity: number;
  } {
    const { priors, scales, covariances } = this;
    const matrix = readNewRows(input, scales.length);
    const scaling = { mean: rowOf(this.means, 0), scales };
    return withWorkspace((scope) => {
      const means = modelRows(scope, this.means, scaling).toMatrix();
      const scores = logJoint(scope, modelRows(scope, matrix, scaling), {
        priors,
        means,
        covariances,
      });
      const logDensity = normalizeLogRows(scores);
      if (Number.isNaN(largestEntry(scores))) {
        throw invalidInput(
          "A row is too far from every class for floating point. Check its units.",
        );
      }
      return { probabilities: scores.toMatrix(), logDensity };
    });
  }
}

export function readClassifierParts(
  saved: Saved,
  reviveCovariance: ReviveCovariance,
): ClassifierParts<Id> {
  const classes = saved.field("classes").list((label) => label.label());
  if (classes.length === 0) saved.field("classes").fail("a list of classes");
  const scales = saved.field("scales").vector(undefined, 0);
  const count = saved.field("method").text() === "lda" ? 1 : classes.length;
  return {
    ...readFitParts(saved),
    classes,
    scales,
    priors: saved.field("priors").vector(classes.length, 0),
    means: saved.field("means").matrix(classes.length, scales.length),
    covariances: saved
      .field("covariances")
      .list((fit) => reviveCovariance(fit, varyingColumns(scales).length), count),
  };
}
