import { isList, sum } from "../data/arrays.js";
import { type Design, takeSubjects } from "../data/curves.js";
import { invalidInput } from "../data/errors.js";
import { Fit, type FitParts, type Warning } from "../data/fit.js";
import { type Matrix, takeRows } from "../data/matrix.js";
import {
  type NestedCurves,
  type NestedInput,
  type Nesting,
  nestingOfVisits,
  readNested,
  visitsOf,
} from "../data/nested.js";
import { checkOptions } from "../data/options.js";
import type { Id } from "../data/subjects.js";
import { counted, formatNumber, formatPercent, listed, show } from "../data/text.js";
import { componentTable } from "../functional/components.js";
import { designOfGaps } from "../functional/face/gaps.js";
import { type PredictOptions, predictOptions, reconstruct } from "../functional/prediction.js";
import { NO_SCORES, type Totals } from "../functional/shards/totals.js";
import { checkRange, predictionTimes } from "../functional/time-range.js";
import { requireRepresentable } from "../matrix/diagnostics.js";
import { Level, type LevelParts } from "./level.js";
import { type Means, subtractMeans } from "./means.js";
import {
  addMeans,
  type MultilevelPrediction,
  nestedCurvesWithBands,
  type Visits,
  visitsIn,
} from "./prediction.js";
import { joinScores, type Levels, sideBySide, solveNested, splitScores } from "./scores.js";

/** When each visit was observed: its times, or the grid points that it lacks. */
export type VisitDesign = Design | { readonly gaps: readonly Int32Array[] };

export interface MultilevelParts extends FitParts, Means, Levels<LevelParts> {
  readonly weights: Float64Array;
  readonly noiseVariance: number;
  readonly nesting: Nesting;
  /** It determines the bands of the fit's own subjects. */
  readonly design: VisitDesign;
  /** The rounds of an iterative fit, and whether they settled. Default 0 and true. */
  readonly iterations?: number;
  readonly converged?: boolean;
  readonly reason?: string;
  /** For a fit on shards, which has no subjects of its own. */
  readonly totals?: Totals;
}

export interface MultilevelScores extends Levels<Matrix> {
  readonly ids: readonly Id[];
  readonly visits: Visits;
  readonly warnings: readonly Warning[];
}

/**
 * Principal components at two levels: visit j of subject i is μ + ηⱼ + Σₖ ξᵢₖφₖ + Σₗ ζᵢⱼₗψₗ, seen
 * with noise. Derived parts are computed on first use and then kept; treat them as read-only.
 */
export class MultilevelFit extends Fit {
  readonly grid: Float64Array;
  /** Quadrature weights on the grid: ∫f ≈ Σ weights·f. */
  readonly weights: Float64Array;
  /** μ on the grid. */
  readonly mean: Float64Array;
  /** The labels that have a shift η of their own. None, in a one-way model. */
  readonly visitLabels: readonly Id[];
  /** visitLabels × grid: η. */
  readonly visitShifts: Matrix;
  readonly noiseVariance: number;
  /** φ and ξ: how subjects differ. */
  readonly between: Level;
  /** ψ and ζ: how a subject's visits differ. */
  readonly within: Level;
  /** The share of the kept components' variance that lies between subjects. */
  readonly betweenShare: number;
  /** The subjects, sorted. */
  readonly ids: readonly Id[];
  readonly visits: Visits;
  /** The rounds of an iterative fit: 0 for a direct one. */
  readonly iterations: number;
  readonly converged: boolean;
  /** Why another method handed its data to this one, if it did. */
  readonly reason: string | undefined;
  protected readonly parts: MultilevelParts;
  #fitted: Matrix | undefined;
  #fittedSubjects: Matrix | undefined;

  constructor(parts: MultilevelParts) {
    super(parts);
    // Rough data can overflow the noise variance while every eigenvalue is in range.
    if (parts.noiseVariance === Infinity) requireRepresentable(Infinity);
    this.grid = parts.grid;
    this.weights = parts.weights;
    this.mean = parts.mean;
    this.visitLabels = parts.visitLabels;
    this.visitShifts = parts.visitShifts;
    this.noiseVariance = parts.noiseVariance;
    this.between = new Level(parts.between);
    this.within = new Level(parts.within);
    const between = sum(this.between.eigenvalues);
    this.betweenShare = between && between / (between + sum(this.within.eigenvalues));
    this.ids = parts.nesting.ids;
    this.visits = visitsIn(parts.nesting);
    this.iterations = parts.iterations ?? 0;
    this.converged = parts.converged ?? true;
    this.reason = parts.reason;
    this.parts = parts;
  }

  /** visits × grid: the smooth curve of each visit. */
  get fitted(): Matrix {
    if (this.#fitted) return this.#fitted;
    const curves = reconstruct(new Float64Array(this.grid.length), sideBySide(this), this.joined());
    addMeans([curves], this, this.visits.visit, this.grid);
    this.#fitted = curves;
    return curves;
  }

  /** subjects × grid: μ + Σₖ ξᵢₖφₖ, each subject's typical curve. */
  get fittedSubjects(): Matrix {
    this.#fittedSubjects ??= reconstruct(
      this.mean,
      this.between.eigenfunctions,
      this.between.scores,
    );
    return this.#fittedSubjects;
  }

  /**
   * Scores, curves and bands for new subjects, sparse or dense; without data, for the subjects of
   * the fit. A training subject passed again gets its training scores. To forecast a visit, give it
   * a row whose value is NaN.
   */
  predict(data?: NestedInput, options: PredictOptions = {}): MultilevelPrediction {
    checkOptions("predict", predictOptions, options);
    const times = predictionTimes(this.grid, options.times);
    const nested = data === undefined ? undefined : readNested(data);
    const warnings = nested ? this.check(nested) : [];
    const nesting = nested ?? this.parts.nesting;
    const observed = nested ? subtractMeans(this, nested) : this.trainingDesign();
    const { scores, covariances } = solveNested(this, nesting.visitOffsets, observed, true);
    const solved = { scores: nested ? scores : this.joined(), covariances };
    return {
      ids: nesting.ids,
      visits: visitsIn(nesting),
      times,
      ...nestedCurvesWithBands(this, nesting, solved, times, options),
      warnings,
    };
  }

  /** The scores of new subjects alone, which is far less to compute and to hold. */
  predictScores(data: NestedInput): MultilevelScores {
    const nested = readNested(data);
    const warnings = this.check(nested);
    const { scores } = solveNested(this, nested.visitOffsets, subtractMeans(this, nested));
    const levels = splitScores(scores, nested.visitOffsets, this.between.scores.cols);
    return { ids: nested.ids, visits: visitsIn(nested), ...levels, warnings };
  }

  /** The same model with only these of its subjects: curves and bands for a share of a large fit. */
  forSubjects(ids: ArrayLike<Id>): MultilevelFit {
    const { parts } = this;
    const subjects = positionsOfIds(this.ids, ids);
    const visits = visitsOf(parts.nesting, subjects);
    return new MultilevelFit({
      ...parts,
      between: { ...parts.between, scores: takeRows(parts.between.scores, subjects) },
      within: { ...parts.within, scores: takeRows(parts.within.scores, visits) },
      nesting: nestingOfVisits(parts.nesting, visits),
      design: takeDesign(parts.design, visits),
    });
  }

  protected state(): object {
    const { reason, grid, weights, mean, visitLabels, visitShifts, noiseVariance } = this;
    const { ids, visitOffsets, labels } = this.parts.nesting;
    const [between, within] = (["between", "within"] as const).map((name) => ({
      eigenvalues: this[name].eigenvalues,
      explained: this[name].explained,
      scores: this[name].scores,
      allComponents: this.parts[name].allComponents,
    }));
    // biome-ignore format: what a reader of the JSON looks for, then what prediction needs
    return {
      reason, grid, weights, mean, visitLabels, visitShifts, noiseVariance, between, within,
      iterations: this.iterations, converged: this.converged,
      ids, visitOffsets, labels, design: this.parts.design, totals: this.parts.totals,
    };
  }

  protected describe(): string[] {
    const { grid, ids, visits } = this;
    const span = `${formatNumber(grid[0])} to ${formatNumber(grid[grid.length - 1])}`;
    const tables = (["between", "within"] as const).flatMap((name) => [
      "",
      `${name} subjects`,
      ...componentTable(this[name].eigenvalues, this[name].explained),
    ]);
    const { totals } = this.parts;
    const { subjects = ids.length, curves = visits.id.length } = totals ?? {};
    return [
      `${counted(subjects, "subject")}, ${counted(curves, "visit")}, times ${span}`,
      `noise variance: ${formatNumber(this.noiseVariance)}`,
      `share between subjects: ${formatPercent(this.betweenShare)}`,
      ...(this.reason ? [this.reason] : []),
      ...(totals ? [NO_SCORES] : []),
      ...tables,
    ];
  }

  private joined(): Matrix {
    const scores = { between: this.between.scores, within: this.within.scores };
    return joinScores(scores, this.parts.nesting.visitOffsets);
  }

  private trainingDesign(): Design {
    const { design } = this.parts;
    return "gaps" in design ? designOfGaps(this.grid, design.gaps) : design;
  }

  private check({ curves, labels }: NestedCurves): Warning[] {
    const warnings = checkRange(this.grid, curves);
    const known = new Set(
      this.visitLabels.length > 0 ? [...this.visitLabels, ...this.visits.visit] : labels,
    );
    const unknown = [...new Set(labels)].filter((label) => !known.has(label));
    if (unknown.length === 0) return warnings;
    const message = `The fit saw no visit labelled ${listed(unknown.map(show))}, so the overall mean serves.`;
    return [...warnings, { code: "UNKNOWN_VISITS", message }];
  }
}

function positionsOfIds(known: readonly Id[], wanted: ArrayLike<Id>): number[] {
  if (!isList(wanted) || wanted.length === 0)
    throw invalidInput(`forSubjects needs a list of ids, not ${show(wanted)}.`);
  const positions = new Map(known.map((id, i) => [id, i]));
  const found = Array.from(new Set(Array.from(wanted)), (id) => {
    const position = positions.get(id);
    if (position !== undefined) return position;
    throw invalidInput(`${show(id)} is not among the fit's ids.`);
  });
  return found.sort((a, b) => a - b);
}

function takeDesign(design: VisitDesign, visits: readonly number[]): VisitDesign {
  if ("gaps" in design) return { gaps: visits.map((v) => design.gaps[v]) };
  const { offsets, t } = takeSubjects({ ...design, ids: [], y: design.t, missing: 0 }, visits);
  return { offsets, t };
}
