// The population's side of multivariate FPCA: one eigenproblem on the sets' stacked scores.
import { symmetricEigen } from "../../../bindings/eigen.js";
import { centreColumns, copy, scaleRows, transposed } from "../../../bindings/entries.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { prefixSums, sum } from "../../data/arrays.js";
import { type CurveSet, inSet } from "../../data/curve-set.js";
import { invalidOption } from "../../data/errors.js";
import type { Joint } from "../../data/joint.js";
import { type Matrix, rowRange, takeRows } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { counted } from "../../data/text.js";
import { positiveRank } from "../../functional/components.js";
import { face } from "../../functional/face/face.js";
import { fpca } from "../../functional/fpca.js";
import type { FpcaFit } from "../../functional/fpca-fit.js";
import { pace } from "../../functional/pace/pace.js";
import { sparseFace } from "../../functional/sparse-face/sparse-face.js";
import { multiply } from "../../numeric/linear.js";
import { combineBases } from "../sets.js";
import type { MultivariateOptions } from "./options.js";

/** What each set contributes: its own fit, and its weight w. */
export interface Member {
  readonly name: string;
  readonly weight: number;
  readonly univariate: FpcaFit;
}

export interface Spectrum {
  /** Z, the covariance of the stacked scores √w·ξ. */
  readonly scoreCovariance: Matrix;
  /** Its positive eigenvalues. */
  readonly eigenvalues: Float64Array;
  /** Its eigenvectors, in columns. */
  readonly vectors: Matrix;
}

/** One set's scores, for the subjects that have values in it. */
export interface SetScores {
  readonly ids: readonly Id[];
  readonly scores: Matrix;
}

export function fitMembers({ sets }: Joint, options: MultivariateOptions): Member[] {
  const { univariateComponents: counts, weights = "equal" } = options;
  for (const [name, list] of Object.entries({ univariateComponents: counts, weights })) {
    if (typeof list !== "object" || list.length === sets.length) continue;
    throw invalidOption(
      `${name} has ${counted(list.length, "value")}, for ${counted(sets.length, "set")} of curves.`,
    );
  }
  return sets.map((set, j) => {
    const univariate = fitAlone(set, typeof counts === "object" ? counts[j] : counts, options);
    const variance = sum(univariate.eigenvalues) / sum(univariate.explained);
    const weight = weights === "equal" ? 1 : weights === "variance" ? 1 / variance : weights[j];
    return { name: set.name, weight, univariate };
  });
}

function fitAlone(
  set: CurveSet,
  components: number | undefined,
  { univariate = "fpca", seed }: MultivariateOptions,
): FpcaFit {
  const { input } = set.take(set.present);
  return inSet(set.name, () =>
    univariate === "fpca"
      ? fpca(input, { components, seed })
      : { pace, face, sparseFace }[univariate](input, { components }),
  );
}

/** Where each set's scores start in the stack, and last the stack's width. */
export function stackOffsets(members: readonly Member[]): Float64Array {
  return prefixSums(members.map(({ univariate }) => univariate.scores.cols));
}

/** A row of √w·ξ for each id, with NaN for the sets that a subject lacks. */
export function stackScores(
  members: readonly Member[],
  ids: readonly Id[],
  sets: readonly (SetScores | undefined)[],
): Matrix {
  const offsets = stackOffsets(members);
  const cols = offsets[members.length];
  const data = new Float64Array(ids.length * cols).fill(Number.NaN);
  const rowOf = new Map(ids.map((id, row) => [id, row]));
  for (const [j, set] of sets.entries()) {
    const root = Math.sqrt(members[j].weight);
    set?.ids.forEach((id, i) => {
      const { cols: count, data: scores } = set.scores;
      const start = (rowOf.get(id) as number) * cols + offsets[j];
      for (let k = 0; k < count; k++) data[start + k] = root * scores[i * count + k];
    });
  }
  return { rows: ids.length, cols, data };
}

/** Z from the subjects that have every set, and its eigenpairs. */
export function decomposeScores(stacked: Matrix, complete: readonly number[]): Spectrum {
  return withWorkspace((scope) => {
    const scores = scope.matrixFrom(takeRows(stacked, complete));
    centreColumns(scores);
    const covariance = symmetricProduct(scope, scores.T, scores, 1 / (scores.rows - 1));
    const { values, vectors } = symmetricEigen(scope, copy(scope, covariance));
    const rank = positiveRank(values);
    return {
      scoreCovariance: covariance.toMatrix(),
      eigenvalues: values.slice(0, rank),
      vectors: transposed(scope, vectors.rowRange(0, rank)).toMatrix(),
    };
  });
}

/** The first `count` eigenvectors, signed so that the sets' √w·ψ, end to end, obey the sign rule. */
export function orientedVectors(
  members: readonly Member[],
  vectors: Matrix,
  count: number,
): Matrix {
  return withWorkspace((scope) => {
    const kept = transposed(scope, scope.matrixFrom(vectors).columnRange(0, count));
    const bases = members.map(({ univariate }) =>
      transposed(scope, scope.matrixFrom(univariate.eigenfunctions)),
    );
    return transposed(scope, scaleRows(kept, combineBases(kept, bases).signs)).toMatrix();
  });
}

/** Set j's part of each eigenfunction, on its grid: ψ = Φc/√w, with c its rows of the vectors. */
export function partsOfEigenfunctions(members: readonly Member[], vectors: Matrix): Matrix[] {
  const offsets = stackOffsets(members);
  return members.map(({ univariate, weight }, j) => {
    const psi = multiply(univariate.eigenfunctions, rowRange(vectors, offsets[j], offsets[j + 1]));
    return { ...psi, data: psi.data.map((value) => value / Math.sqrt(weight)) };
  });
}
