import { columnDots } from "../../../bindings/entries.js";
import { addProduct, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, isRecord, range } from "../../data/arrays.js";
import { readRowIds } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import { Fit, type FitParts, readFitParts, type Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, rowRange, takeRows } from "../../data/matrix.js";
import { type Nesting, subjectOfVisits } from "../../data/nested.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, formatPercent, formatTable, show } from "../../data/text.js";
import { readTimes } from "../../data/times.js";
import { reconstruct } from "../../functional/prediction.js";
import type { Column } from "../../functional/semiparametric/panel.js";
import { eachLevel } from "../components.js";
import { type Visits, visitsIn } from "../prediction.js";
import { readNesting } from "../read-fit.js";
import type { Levels } from "../scores.js";
import { readTerms, type Term, termValues } from "../terms.js";
import {
  readVisitTable,
  requireTimes,
  type VisitTable,
  type VisitTableInput,
  type VisitVariables,
} from "../visit-table.js";
import { type ImageInput, Images } from "./images.js";
import { imageScores } from "./scores.js";

export interface ImageLevel {
  /** The variances of the K components kept, descending. */
  readonly eigenvalues: Float64Array;
  /** Columns of unit Euclidean norm. Between subjects, the terms' parts lie one above another. */
  readonly eigenfunctions: Matrix;
  /** The sum of all the level's positive eigenvalues, kept or not. */
  readonly variance: number;
  /** Each component's share of `variance`. */
  readonly explained: Float64Array;
  /** One row of K for each of the fit's `ids` (between), or each of its `visits` (within). */
  readonly scores: Matrix;
}

/** How subjects differ through one term: at the centre of the design, or along a variable. */
export interface ImageTerm extends Term {
  /** voxels × K: its part of `between.eigenfunctions`. */
  readonly eigenfunctions: Matrix;
  /** λₖ‖φₖ‖² for that part: what each component contributes through this term. */
  readonly variances: Float64Array;
}

export interface HdLfpcaParts extends FitParts, Levels<Omit<ImageLevel, "explained">> {
  readonly grid: Float64Array;
  readonly mean: Float64Array;
  readonly terms: readonly Term[];
  readonly slope: boolean;
  readonly noiseVariance: number;
  readonly nesting: Nesting;
  /** visits × terms */
  readonly termValues: Matrix;
}

export interface ImagePrediction extends Levels<Matrix> {
  readonly ids: readonly Id[];
  readonly visits: Visits;
  /** visits × voxels: the images that the scores give. It is formed when first read. */
  readonly fitted: Matrix;
  readonly warnings: readonly Warning[];
}

const SUMMARY_ROWS = 12;

/**
 * Image j of subject i is μ + Σₖ ξᵢₖ Σₐ Zᵢⱼₐφₖₐ + Σₗ ζᵢⱼₗψₗ, seen with noise, where Z holds 1, the
 * standardised time of the visit, and any standardised covariates.
 */
export class HdLfpcaFit extends Fit {
  /** The position of each voxel: `t`, or evenly spaced on [0, 1]. */
  readonly grid: Float64Array;
  readonly mean: Float64Array;
  /** The intercept, then `"time"` if there is a slope, and then the covariates. */
  readonly terms: readonly ImageTerm[];
  readonly slope: boolean;
  /** φ and ξ: how subjects differ. A subject has one score for all the terms of a component. */
  readonly between: ImageLevel;
  /** ψ and ζ: how a subject's visits differ. */
  readonly within: ImageLevel;
  /** The sum of both levels' `variance`. */
  readonly totalVariance: number;
  readonly noiseVariance: number;
  /** The subjects, sorted. */
  readonly ids: readonly Id[];
  readonly visits: Visits;
  readonly #parts: HdLfpcaParts;
  #fitted: Matrix | undefined;

  constructor(parts: HdLfpcaParts) {
    super(parts);
    const { between, within } = eachLevel((name) => ({
      ...parts[name],
      explained: parts[name].eigenvalues.map((value) => value / parts[name].variance),
    }));
    const voxels = parts.mean.length;
    this.grid = parts.grid;
    this.mean = parts.mean;
    this.terms = parts.terms.map((term, a) => {
      const eigenfunctions = rowRange(between.eigenfunctions, a * voxels, (a + 1) * voxels);
      const squares = withWorkspace((scope) => columnDots(scope.matrixFrom(eigenfunctions)));
      return {
        ...term,
        eigenfunctions,
        variances: squares.map((x, k) => x * between.eigenvalues[k]),
      };
    });
    this.slope = parts.slope;
    this.between = between;
    this.within = within;
    this.totalVariance = between.variance + within.variance;
    this.noiseVariance = parts.noiseVariance;
    this.ids = parts.nesting.ids;
    this.visits = visitsIn(parts.nesting);
    this.#parts = parts;
  }

  /** visits × voxels: each image as the components give it. It is formed when first read. */
  get fitted(): Matrix {
    const { nesting, termValues: z } = this.#parts;
    this.#fitted ??= this.imagesOf(
      z,
      takeRows(this.between.scores, subjectOfVisits(nesting)),
      this.within.scores,
    );
    return this.#fitted;
  }

  /** The scores of new subjects, in one pass. A training subject passed again gets its own. */
  predict(data: ImageInput | VisitTableInput): ImagePrediction {
    const table = readVisitTable(data);
    const images = new Images(table, (data as { slices?: unknown }).slices);
    this.requireSameGrid(table);
    const z = termValues(this.terms, variablesOf(table, this.slope), images.count);
    const scores = withWorkspace((workspace) => {
      const columns = workspace.matrixFrom(this.directions());
      const projections = workspace.zeros(images.count, columns.cols);
      images.forEachAbout(this.mean, 1, ({ values, start }) =>
        addProduct(projections, values, columns.rowRange(start, start + values.cols)),
      );
      const overlaps = symmetricProduct(workspace, columns.T, columns);
      return imageScores(this, { visitOffsets: table.visitOffsets, z }, overlaps, projections);
    });
    const form = (): Matrix =>
      this.imagesOf(z, takeRows(scores.between, subjectOfVisits(table)), scores.within);
    let fitted: Matrix | undefined;
    return {
      ids: table.ids,
      visits: visitsIn(table),
      ...scores,
      get fitted(): Matrix {
        fitted ??= form();
        return fitted;
      },
      warnings: table.warnings,
    };
  }

  /**
   * The expected images of known subjects at any times, one a row in the order given. The subjects
   * are those of the fit, or of a result of `predict`.
   */
  forecast(
    visits: VisitVariables & { readonly id: ArrayLike<Id> },
    known: Pick<ImagePrediction, "ids" | "between"> = {
      ids: this.ids,
      between: this.between.scores,
    },
  ): Matrix {
    if (!isRecord(visits) || !isList(visits.id) || (this.slope && visits.visitTime === undefined))
      throw invalidInput(`forecast needs { id, visitTime }, not ${show(visits)}.`);
    const count = visits.id.length;
    const positions = new Map(known.ids.map((id, i) => [id, i]));
    const subjects = readRowIds(visits.id, count).map((id) => {
      const position = positions.get(id);
      if (position === undefined) throw invalidInput(`${show(id)} is not among the known ids.`);
      return position;
    });
    // As visits of one subject, the rows keep their order.
    const table = readVisitTable({
      ...visits,
      id: subjects.map(() => 0),
      visit: undefined,
      slices: [],
    });
    const z = termValues(this.terms, variablesOf(table, this.slope), count);
    const none = buildMatrix(count, this.within.scores.cols, () => 0);
    return this.imagesOf(z, takeRows(known.between, subjects), none);
  }

  static revive(saved: Saved): HdLfpcaFit {
    const grid = saved.field("grid").vector();
    const terms = readTerms(saved.field("terms"));
    const nesting = readNesting(saved);
    const visits = nesting.labels.length;
    const levels = eachLevel((name) => {
      const [level, isBetween] = [saved.field(name), name === "between"];
      const eigenvalues = level.field("eigenvalues").vector(undefined, Number.MIN_VALUE);
      const [count, length] = [eigenvalues.length, grid.length * (isBetween ? terms.length : 1)];
      return {
        eigenvalues,
        variance: level.field("variance").number(eigenvalues[0] ?? 0),
        eigenfunctions: level.field("eigenfunctions").matrix(length, count),
        scores: level.field("scores").matrix(isBetween ? nesting.ids.length : visits, count),
      };
    });
    return new HdLfpcaFit({
      ...readFitParts(saved),
      grid,
      mean: saved.field("mean").vector(grid.length),
      terms,
      slope: saved.field("slope").boolean(),
      ...levels,
      noiseVariance: saved.field("noiseVariance").number(0),
      nesting,
      termValues: saved.field("termValues").matrix(visits, terms.length),
    });
  }

  protected state(): object {
    const { grid, mean, terms, slope, between, within, noiseVariance, nesting, termValues } =
      this.#parts;
    const { ids, visitOffsets, labels } = nesting;
    // biome-ignore format: the model, then its own subjects
    return {
      grid, mean, terms, slope, between, within, noiseVariance,
      ids, visitOffsets, labels, termValues,
    };
  }

  protected describe(): string[] {
    const { between, within, terms, totalVariance } = this;
    const share = (variance: number | undefined): string =>
      variance === undefined ? "" : formatPercent(variance / totalVariance);
    const shown = Math.min(Math.max(between.scores.cols, within.scores.cols), SUMMARY_ROWS);
    const rows = range(shown).map((k) => [
      String(k + 1),
      ...terms.map(({ variances }) => share(variances[k])),
      share(within.eigenvalues[k]),
    ]);
    const sizes = [counted(this.ids.length, "subject"), counted(this.visits.id.length, "image")];
    return [
      `${sizes.join(", ")} of ${counted(this.mean.length, "voxel")}`,
      `noise variance: ${formatNumber(this.noiseVariance)}`,
      `variance: ${formatNumber(between.variance)} between subjects (${share(between.variance)}), ` +
        `${formatNumber(within.variance)} within (${share(within.variance)})`,
      "",
      "share of the total variance",
      ...formatTable([["component", ...terms.map(({ name }) => name), "visit"], ...rows]),
    ];
  }

  /** voxels × directions, in the order that `imageScores` takes. */
  private directions(): Matrix {
    const { terms, within } = this;
    const [count, own] = [this.between.scores.cols, within.eigenfunctions];
    const split = count * terms.length;
    return buildMatrix(own.rows, split + own.cols, (g, d) =>
      d < split
        ? terms[d % terms.length].eigenfunctions.data[g * count + Math.floor(d / terms.length)]
        : own.data[g * own.cols + d - split],
    );
  }

  /** All three have a row for each image. */
  private imagesOf(z: Matrix, between: Matrix, within: Matrix): Matrix {
    const split = between.cols * z.cols;
    const weights = buildMatrix(z.rows, split + within.cols, (v, d) =>
      d < split
        ? z.data[v * z.cols + (d % z.cols)] *
          between.data[v * between.cols + Math.floor(d / z.cols)]
        : within.data[v * within.cols + d - split],
    );
    return reconstruct(this.mean, this.directions(), weights);
  }

  private requireSameGrid({ t }: VisitTable): void {
    if (t?.length !== this.grid.length) return;
    const odd = readTimes(t, "t").findIndex((time, g) => time !== this.grid[g]);
    if (odd >= 0)
      throw invalidInput(`Entry ${odd} of t is not that of the fit's grid, ${this.grid[odd]}.`);
  }
}

/** The variables of the terms after the intercept. */
export function variablesOf(table: VisitTable, slope: boolean): Column[] {
  if (!slope) return [...table.covariates];
  return [
    { name: "time", values: requireTimes(table, ", or set slope: false") },
    ...table.covariates,
  ];
}
