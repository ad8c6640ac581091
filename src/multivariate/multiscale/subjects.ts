// From subjects' signals to their scores, and from scores back to cycles and surfaces.
import { addToRows, transposed } from "../../../bindings/entries.js";
import { addProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { positionOfSet } from "../../data/joint.js";
import { type Matrix, rowOf } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { listed, show } from "../../data/text.js";
import { reconstruct } from "../../functional/prediction.js";
import type { CycleBands } from "./bands.js";
import { periodScores } from "./folding.js";
import type { Signals } from "./signals.js";
import type { SlowModel } from "./slow.js";

/** One signal's part of the model within a period, in the signal's own unit. */
export interface CycleModel {
  readonly name: string;
  readonly mean: Float64Array;
  /** period × P. Over all the signals, Σ(φ/scale)² = 1. */
  readonly eigenfunctions: Matrix;
  /** What `standardize` divided the signal by, and otherwise 1. */
  readonly scale: number;
  /** The wavelet coefficients that entered its own PCA, and the components kept of that. */
  readonly selected: number;
  readonly components: number;
  /** Present when `bootstrap` was set. */
  readonly bands?: CycleBands;
}

/** ξ = ⟨Z − μ, φ⟩ from each signal's average cycles Z, and then the scores U of each period. */
export function project(
  data: Signals,
  averages: readonly Matrix[],
  models: readonly CycleModel[],
): { scores: Matrix; byPeriod: Matrix[] } {
  const count = models[0].eigenfunctions.cols;
  if (count === 0) {
    return { scores: { rows: data.ids.length, cols: 0, data: new Float64Array(0) }, byPeriod: [] };
  }
  const directions = models.map(({ eigenfunctions, scale }) => ({
    ...eigenfunctions,
    data: eigenfunctions.data.map((value) => value / scale / scale),
  }));
  const scores = withWorkspace((scope) => {
    const totals = scope.zeros(data.ids.length, count);
    models.forEach(({ mean }, d) => {
      const centred = addToRows(scope.matrixFrom(averages[d]), scope.vectorFrom(mean), -1);
      addProduct(totals, centred, scope.matrixFrom(directions[d]));
    });
    return totals.toMatrix();
  });
  const projections = models.map(({ mean, eigenfunctions }, d) => ({
    cycles: reconstruct(mean, eigenfunctions, scores),
    directions: directions[d],
  }));
  return { scores, byPeriod: periodScores(data, projections) };
}

export interface Scored {
  readonly ids: readonly Id[];
  /** subjects × P */
  readonly scores: Matrix;
  /** For each component, subjects × Q. */
  readonly slowScores: readonly Matrix[];
  readonly warnings: readonly Warning[];
}

/** Some subjects under a multiscale model. */
export class MultiscalePrediction implements Scored {
  readonly ids: readonly Id[];
  readonly scores: Matrix;
  readonly slowScores: readonly Matrix[];
  readonly warnings: readonly Warning[];

  constructor(
    private readonly model: {
      readonly sets: readonly CycleModel[];
      readonly slow: readonly SlowModel[];
      readonly periods: number;
    },
    scored: Scored,
  ) {
    this.ids = scored.ids;
    this.scores = scored.scores;
    this.slowScores = scored.slowScores;
    this.warnings = scored.warnings;
  }

  /** subjects × period: each subject's usual cycle of one signal. */
  cycles(signal: string): Matrix {
    const { mean, eigenfunctions } = this.model.sets[positionOfSet(this.model.sets, signal)];
    return reconstruct(mean, eigenfunctions, this.scores);
  }

  /** periods × period: one subject's smooth signal, μ(t) + Σₚ [ξₚ + Uₚ(s)]·φₚ(t). */
  surface(signal: string, id: Id): Matrix {
    const { mean, eigenfunctions } = this.model.sets[positionOfSet(this.model.sets, signal)];
    const i = this.ids.findIndex((each) => String(each) === String(id));
    if (i < 0)
      throw invalidInput(`There is no subject ${show(id)}, only ${listed(this.ids.map(show))}.`);
    const { slow, periods } = this.model;
    const scores = withWorkspace((scope) => {
      const drifts = scope.matrix(slow.length, periods);
      slow.forEach((level, p) => {
        const own = scope.vectorFrom(rowOf(this.slowScores[p], i));
        addProduct(drifts.row(p).set(level.mean), own, scope.matrixFrom(level.eigenfunctions).T);
      });
      return addToRows(
        transposed(scope, drifts),
        scope.vectorFrom(rowOf(this.scores, i)),
      ).toMatrix();
    });
    return reconstruct(mean, eigenfunctions, scores);
  }
}
