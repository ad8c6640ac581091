import { dot, range, sum } from "../../data/arrays.js";
import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import {
  type Joint,
  type JointInput,
  positionOfSet,
  readJoint,
  readUnmatched,
} from "../../data/joint.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import {
  counted,
  formatNumber,
  formatPercent,
  formatTable,
  listed,
  show,
} from "../../data/text.js";
import { type PredictOptions, predictOptions, reconstruct } from "../../functional/prediction.js";
import { type MultivariatePrediction, predictSet } from "../sets.js";
import { type CofaModel, type CofaScalars, type CofaSet, readModel } from "./model.js";
import { loadingsOf, scoreSubjects } from "./scores.js";

export interface CofaParts extends FitParts, CofaModel, Pick<Joint, "ids" | "unmatched"> {
  readonly scores: Matrix;
}

export interface CofaPrediction extends MultivariatePrediction {
  /** subjects × scalars: each one without its noise, whether or not it was given. */
  readonly scalars: Matrix;
}

const SUMMARY_ROWS = 12;

/** Curves μ + Σ ξφ + Σ ξ′φ′ and scalars m + Σ βξν + Σ ξ″ν′, which share the factors ξ. */
export class CofaFit extends Fit implements CofaModel {
  readonly sets: readonly CofaSet[];
  readonly scalars: CofaScalars;
  readonly eigenvalues: CofaModel["eigenvalues"];
  readonly slopes: Float64Array;
  /** η = βλ, the singular values of the cross-covariance. */
  readonly strengths: Float64Array;
  /** The common factors' share of the variance that all factors give each side. */
  readonly shared: Readonly<Record<"curves" | "scalars", number>>;
  /** The scalars that have a loading on a common factor. */
  readonly selected: readonly string[];
  /** The columns of `scores`: common1, …, curves1, …, scalars1, … */
  readonly factors: readonly string[];
  readonly ids: readonly Id[];
  /** subjects × factors, from both sides. */
  readonly scores: Matrix;
  /** For each input that lacks some subjects, their ids. */
  readonly unmatched: Joint["unmatched"];

  constructor(parts: CofaParts) {
    super(parts);
    const { eigenvalues, slopes, scalars } = parts;
    this.sets = parts.sets;
    this.scalars = scalars;
    this.eigenvalues = eigenvalues;
    this.slopes = slopes;
    this.strengths = slopes.map((slope, k) => slope * eigenvalues.common[k]);
    const share = (common: number, own: Float64Array): number =>
      common && common / (common + sum(own));
    this.shared = {
      curves: share(sum(eigenvalues.common), eigenvalues.curves),
      scalars: share(dot(slopes, this.strengths), eigenvalues.scalars),
    };
    this.selected = scalars.names.filter((_, j) => rowOf(scalars.common, j).some((x) => x !== 0));
    this.factors = Object.entries(eigenvalues).flatMap(([kind, { length }]) =>
      range(length).map((k) => `${kind}${k + 1}`),
    );
    this.ids = parts.ids;
    this.scores = parts.scores;
    this.unmatched = parts.unmatched;
  }

  /** grid × scalars: Σ ηφνᵀ for one set, by default the first. */
  crossCovariance(name: string = this.sets[0].name): Matrix {
    const { common } = this.sets[positionOfSet(this.sets, name)];
    const { names, scale, common: nu } = this.scalars;
    const count = common.cols;
    const loadings = buildMatrix(
      names.length,
      count,
      (j, k) => nu.data[j * count + k] * this.strengths[k] * scale[j],
    );
    return reconstruct(new Float64Array(names.length), loadings, common);
  }

  /**
   * Scores with their error covariances, curves with bands, and scalars, from whatever each subject
   * has. Give the curves alone, or `{ curves: {}, scalars }`, to predict one side from the other.
   */
  predict(data: JointInput, options: PredictOptions = {}): CofaPrediction {
    checkOptions("predict", predictOptions, options);
    const joint = readJoint(data);
    const { scores, covariances, warnings } = scoreSubjects(this, joint, true);
    // A band for whole curves has the degrees of freedom of the factors that move them.
    const [all, count] = [scores.cols, scores.cols - this.eigenvalues.scalars.length];
    const leading = ({ rows, data }: Matrix): Matrix =>
      buildMatrix(rows, count, (i, k) => data[i * all + k]);
    const ofCurves = {
      scores: leading(scores),
      covariances: buildMatrix(
        scores.rows,
        count * count,
        (i, kl) => covariances.data[(i * all + Math.floor(kl / count)) * all + (kl % count)],
      ),
    };
    const sets = this.sets.map((set) =>
      predictSet(set, leading(loadingsOf(this, set)), ofCurves, options),
    );
    const { mean, scale } = this.scalars;
    const { data: nu } = loadingsOf(this, this.scalars);
    const loadings = buildMatrix(mean.length, all, (j, k) => scale[j] * nu[j * all + k]);
    const scalars = reconstruct(mean, loadings, scores);
    return { ids: joint.ids, scores, scoreCovariances: covariances, sets, scalars, warnings };
  }

  static revive(saved: Saved): CofaFit {
    const model = readModel(saved);
    const ids = saved.field("ids").list((id) => id.label());
    const count = sum(Object.values(model.eigenvalues).map(({ length }) => length));
    const scores = saved.field("scores").matrix(ids.length, count);
    return new CofaFit({
      ...readFitParts(saved),
      ...model,
      ids,
      scores,
      unmatched: readUnmatched(saved),
    });
  }

  protected state(): object {
    const { sets, scalars, eigenvalues, slopes, ids, scores, unmatched } = this;
    return { sets, scalars, eigenvalues, slopes, ids, scores, unmatched };
  }

  protected describe(): string[] {
    const { sets, scalars, selected, shared, slopes, strengths } = this;
    const { common, curves, scalars: own } = this.eigenvalues;
    const rows = range(Math.min(common.length, SUMMARY_ROWS)).map((k) => [
      String(k + 1),
      ...[common[k], slopes[k], strengths[k]].map((value) => formatNumber(value)),
    ]);
    const selection = `selected ${selected.length}: ${listed(selected.map(show), 10) || "none"}`;
    return [
      `${counted(this.ids.length, "subject")}, ${counted(sets.length, "set")} of curves, ${counted(scalars.names.length, "scalar")}`,
      `factors: ${common.length} common, ${curves.length} of the curves, ${own.length} of the scalars`,
      `shared: ${formatPercent(shared.curves)} of the curves, ${formatPercent(shared.scalars)} of the scalars`,
      ...(selected.length < scalars.names.length ? [selection] : []),
      ...(rows.length > 0
        ? ["", ...formatTable([["common", "eigenvalue", "slope", "strength"], ...rows])]
        : []),
    ];
  }
}
