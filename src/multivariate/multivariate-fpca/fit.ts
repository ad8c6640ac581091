import { sum } from "../../data/arrays.js";
import { inSet, warningsInSet } from "../../data/curve-set.js";
import { Fit, type FitParts, readFitParts, type Warning } from "../../data/fit.js";
import {
  type Joint,
  type JointInput,
  readJoint,
  readUnmatched,
  requireInputs,
  setsNamed,
} from "../../data/joint.js";
import { columnOf, type Matrix, rowRange } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, formatPercent, formatTable } from "../../data/text.js";
import { componentTable } from "../../functional/components.js";
import { type PredictOptions, predictOptions, reconstruct } from "../../functional/prediction.js";
import { reviveUnivariate } from "../../functional/revive.js";
import { type MultivariatePrediction, predictSet } from "../sets.js";
import { type MultivariateBands, readMultivariateBands } from "./bands.js";
import { type Member, partsOfEigenfunctions, stackOffsets } from "./model.js";
import { combinePredictions, type ScoreModel } from "./scores.js";

export interface MultivariateParts extends FitParts, ScoreModel, Pick<Joint, "ids" | "unmatched"> {
  /** Every positive one. The fit reports as many as `vectors` has columns. */
  readonly allEigenvalues: Float64Array;
  readonly scores: Matrix;
  readonly bands?: MultivariateBands;
}

/** One set's part of the model. */
export interface MultivariateSet extends Member {
  readonly grid: Float64Array;
  readonly mean: Float64Array;
  /** grid × M. A component's parts have Σ weight·∫ψ² = 1 over the sets. */
  readonly eigenfunctions: Matrix;
  /** This set's term of that sum, for each component. */
  readonly shares: Float64Array;
}

/** Principal components of several curves at once: Xᵢⱼ(t) = μⱼ(t) + Σₘ ρᵢₘψₘⱼ(t) for each set j. */
export class MultivariateFit extends Fit {
  readonly sets: readonly MultivariateSet[];
  /** The variances of the M components kept, descending. */
  readonly eigenvalues: Float64Array;
  /** Each component's share of the variance that the sets' own components hold. */
  readonly explained: Float64Array;
  readonly ids: readonly Id[];
  /** subjects × M, in the order of `ids`. */
  readonly scores: Matrix;
  /** For each set that lacks some subjects, their ids. */
  readonly unmatched: Joint["unmatched"];
  /** With the option `bootstrap`. */
  readonly bands: MultivariateBands | undefined;
  readonly #parts: MultivariateParts;
  #fitted: Matrix[] | undefined;

  constructor(parts: MultivariateParts) {
    super(parts);
    const { members, vectors, allEigenvalues } = parts;
    const [functions, offsets] = [partsOfEigenfunctions(members, vectors), stackOffsets(members)];
    this.eigenvalues = allEigenvalues.slice(0, vectors.cols);
    this.explained = this.eigenvalues.map((value) => value / sum(allEigenvalues));
    this.sets = members.map((member, j) => {
      const own = rowRange(vectors, offsets[j], offsets[j + 1]);
      const shares = this.eigenvalues.map((_, m) => sum(columnOf(own, m).map((c) => c * c)));
      const { grid, mean } = member.univariate;
      return { ...member, grid, mean, eigenfunctions: functions[j], shares };
    });
    this.ids = parts.ids;
    this.scores = parts.scores;
    this.unmatched = parts.unmatched;
    this.bands = parts.bands;
    this.#parts = parts;
  }

  /** For each set, subjects × grid: the smooth curves, also of the subjects that lack the set. */
  get fitted(): readonly Matrix[] {
    this.#fitted ??= this.sets.map((set) => reconstruct(set.mean, set.eigenfunctions, this.scores));
    return this.#fitted;
  }

  /**
   * Scores, curves and bands for new subjects; without data, for the subjects of the fit. A set that
   * is left out, for some subjects or for all, is predicted from the others.
   */
  predict(data?: JointInput, options: PredictOptions = {}): MultivariatePrediction {
    checkOptions("predict", predictOptions, options);
    const joint = data === undefined ? undefined : readJoint(data);
    if (joint) requireInputs("predict", joint, [1, Infinity], false);
    const given =
      joint &&
      setsNamed(
        joint,
        this.sets.map(({ name }) => name),
      );
    const warnings: Warning[] = [];
    const alone = this.sets.map(({ name, univariate, grid }, j) => {
      const set = given?.[j]?.take(given[j].present);
      if (given && !set?.ids.length) return undefined;
      const own = inSet(name, () => univariate.predict(set?.input, { times: [grid[0]] }));
      warnings.push(...warningsInSet(name, own.warnings));
      return own;
    });
    const { ids } = joint ?? this;
    const solved = combinePredictions(this.#parts, ids, alone);
    const sets = this.sets.map((set) =>
      predictSet(
        set,
        set.eigenfunctions,
        solved,
        options,
        set.univariate.componentErrors(options.times),
      ),
    );
    return { ids, scores: solved.scores, scoreCovariances: solved.covariances, sets, warnings };
  }

  static revive(saved: Saved): MultivariateFit {
    const ids = saved.field("ids").list((id) => id.label());
    const known = new Set(ids);
    const members = saved.field("members").list((member) => {
      const univariate = reviveUnivariate(member.field("univariate"));
      if (!univariate.ids.every((id) => known.has(id)))
        saved.field("ids").fail("the ids of every set");
      return {
        name: member.field("name").text(),
        weight: member.field("weight").number(Number.MIN_VALUE),
        univariate,
      };
    });
    const width = stackOffsets(members)[members.length];
    const allEigenvalues = saved.field("allEigenvalues").vector(undefined, Number.MIN_VALUE);
    const count = saved
      .field("vectors")
      .field("cols")
      .count(1, Math.min(width, allEigenvalues.length));
    const bands = saved.optional("bands");
    return new MultivariateFit({
      ...readFitParts(saved),
      ids,
      unmatched: readUnmatched(saved),
      members,
      allEigenvalues,
      vectors: saved.field("vectors").matrix(width, count),
      scoreCovariance: saved.field("scoreCovariance").matrix(width, width),
      scores: saved.field("scores").matrix(ids.length, count),
      bands: bands && readMultivariateBands(bands, members, count),
    });
  }

  protected state(): object {
    const { ids, unmatched, allEigenvalues, scores, vectors, scoreCovariance, bands } = this.#parts;
    const members = this.sets.map(({ name, weight, univariate }) => ({
      name,
      weight,
      univariate: univariate.toJSON(),
    }));
    return { ids, unmatched, allEigenvalues, scores, vectors, scoreCovariance, members, bands };
  }

  protected describe(): string[] {
    const rows = this.sets.map(({ name, weight, univariate, shares }) => [
      name,
      univariate.method,
      String(univariate.ids.length),
      String(univariate.eigenvalues.length),
      formatNumber(weight),
      formatPercent(shares[0]),
    ]);
    return [
      `${counted(this.ids.length, "subject")}, ${counted(this.sets.length, "set")} of curves`,
      "",
      ...formatTable([
        ["set", "method", "subjects", "components", "weight", "share of PC1"],
        ...rows,
      ]),
      "",
      ...componentTable(this.eigenvalues, this.explained),
    ];
  }
}
