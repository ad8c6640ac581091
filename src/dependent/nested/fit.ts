import { scaleRows } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, range, sum, tabulate } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { Fit, type FitParts, type Warning } from "../../data/fit.js";
import {
  buildMatrix,
  type Matrix,
  type NamedMatrix,
  readFiniteVector,
  type VectorInput,
} from "../../data/matrix.js";
import { ownersOf, subjectOfVisits } from "../../data/nested.js";
import { checkOptions } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import {
  counted,
  formatNumber,
  formatPercent,
  formatTable,
  listed,
  show,
} from "../../data/text.js";
import { componentTable, type Eigenpairs } from "../../functional/components.js";
import {
  curvesWithBands,
  type Prediction,
  type PredictOptions,
  predictOptions,
  reconstruct,
} from "../../functional/prediction.js";
import { checkRange, predictionTimes } from "../../functional/time-range.js";
import { eachLevel } from "../../multilevel/components.js";
import { Level } from "../../multilevel/level.js";
import type { Visits } from "../../multilevel/prediction.js";
import type { Levels } from "../../multilevel/scores.js";
import type { Limits } from "../../numeric/bootstrap.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import type { Covariogram } from "../covariogram.js";
import {
  chiSquareTest,
  type GroupTest,
  type MeanBands,
  normalBands,
  readContrast,
  termsOf,
  wald,
} from "./inference.js";
import { combineMeans, type GroupMeans, meanDesign, meanValues } from "./means.js";
import { condition, loadingsAt, type Model, setUp, spatialCovariances } from "./model.js";
import {
  plusMeans,
  RESPONSES,
  readUnits,
  type Scaling,
  standardised,
  type Units,
} from "./units.js";

/** All for the standardised responses. */
export interface UnitFitParts extends FitParts, Scaling {
  readonly model: Model;
  readonly allComponents: Levels<Eigenpairs>;
  readonly means: GroupMeans;
  readonly covariogram: Covariogram | undefined;
  readonly effects: Matrix;
  readonly bands: readonly MeanBands[];
  readonly level: number;
  readonly tests: readonly GroupTest[];
  /** The units, without their values. */
  readonly design: Units;
}

export interface UnitEffects extends Levels<Matrix> {
  /** units × responses */
  readonly spatialEffects: Matrix;
}

/** Curves and bands have a row for each unit, and the times of each response in turn. */
export interface UnitPrediction
  extends UnitEffects,
    Pick<Prediction, "ids" | "times" | "curves" | "standardErrors" | "bands" | "warnings"> {
  readonly visits: Visits;
}

export interface Contrast extends MeanBands, Omit<GroupTest, "hypothesis"> {
  readonly estimate: Float64Array;
}

export type VarianceShares = Readonly<Record<"between" | "within" | "spatial" | "noise", number>>;

/**
 * A unit's curve is its group's mean + Σξφ + Σζψ + U(place), seen with noise. With two responses,
 * everything on the grid has the points of the first, and then those of the second.
 */
export abstract class SpatialUnitsFit<Input> extends Fit {
  readonly grid: Float64Array;
  /** Eigenfunctions have unit norm under these: the trapezoid rule, times each response's weight. */
  readonly weights: Float64Array;
  /** Sorted. */
  readonly groups: readonly Id[];
  /** groups × grid */
  readonly means: Matrix;
  /** One for each group, with the coverage `level`. */
  readonly meanBands: readonly MeanBands[];
  readonly level: number;
  readonly tests: readonly GroupTest[];
  /** φ and ξ: how subjects differ. */
  readonly between: Level;
  /** ψ and ζ: how a subject's units differ, apart from their places. */
  readonly within: Level;
  /** units × responses: the predicted U. */
  readonly spatialEffects: Matrix;
  /** One for each response. */
  readonly noiseVariances: Float64Array;
  /** For each response, how the model splits the variance of an observation, on average over time. */
  readonly varianceShares: readonly VarianceShares[];
  /** Undefined if none was estimated. */
  readonly covariogram: Covariogram | undefined;
  /** The subjects, sorted. */
  readonly ids: readonly Id[];
  /** The units. */
  readonly visits: Visits;
  readonly coordinates: NamedMatrix;
  protected readonly parts: UnitFitParts;
  #fitted: Matrix | undefined;

  constructor(parts: UnitFitParts) {
    super(parts);
    const { model, design, scales, allComponents, covariogram } = parts;
    const { grid } = model;
    this.parts = parts;
    this.grid = grid;
    const [trapezoid, unit] = [trapezoidWeights(grid), this.commonScale()];
    const stretch = (k: number): number => scales[Math.floor(k / grid.length)] / unit;
    this.weights = tabulate(
      scales.length * grid.length,
      (k) => trapezoid[k % grid.length] / stretch(k) ** 2,
    );
    this.groups = design.groups;
    this.means = this.meansAt(grid);
    this.meanBands = parts.bands.map((bands) => this.restoreBands(bands, true));
    this.level = parts.level;
    this.tests = parts.tests;
    const effects = this.splitEffects(parts.effects, design);
    const { between, within } = eachLevel((name) => {
      const {
        eigenvalues,
        eigenfunctions: { rows, cols, data },
      } = allComponents[name];
      return new Level({
        allComponents: {
          eigenvalues: eigenvalues.map((value) => value * unit * unit),
          eigenfunctions: buildMatrix(rows, cols, (g, k) => data[g * cols + k] * stretch(g)),
        },
        scores: effects[name],
      });
    });
    this.between = between;
    this.within = within;
    this.spatialEffects = effects.spatialEffects;
    this.noiseVariances = model.noiseVariances.map((variance, p) => variance * scales[p] ** 2);
    this.varianceShares = range(scales.length).map((p) => sharesOf(model, p));
    this.covariogram = covariogram && {
      ...covariogram,
      empirical: this.restoreSeries(covariogram.empirical),
      fitted: this.restoreSeries(covariogram.fitted),
    };
    this.ids = design.ids;
    this.visits = { id: ownersOf(design), visit: design.labels };
    this.coordinates = design.coordinates;
  }

  /** units × grid: the smooth curve of each unit. */
  get fitted(): Matrix {
    if (this.#fitted) return this.#fitted;
    this.#fitted = reconstruct(
      new Float64Array(this.weights.length),
      this.loadings(this.grid),
      this.parts.effects,
    );
    this.addMeans([this.#fitted], this.parts.design, this.grid);
    return this.#fitted;
  }

  /** distances × series: Cov(U) under the model. Two responses have the series (1, 1), (1, 2) and (2, 2). */
  spatialCovariance(distances: VectorInput): Matrix {
    const lags = readFiniteVector(distances, "distances").map(Math.abs);
    const { rows, cols, data } = spatialCovariances(this.parts.model, lags);
    return this.restoreSeries(buildMatrix(cols, rows, (l, s) => data[s * cols + l]));
  }

  /** Σ weight·mean over the groups, with its pointwise band and Wald test. The covariance counts as known. */
  contrast(weights: VectorInput): Contrast {
    const { means } = this.parts;
    const contrast = readContrast(
      readFiniteVector(weights, "weights", this.groups.length),
      this.groups.length,
    );
    const curve = combineMeans(
      means.fitted,
      meanDesign(means, this.grid, this.grid),
      contrast.data,
    );
    const { hypothesis: _, ...test } = chiSquareTest(
      "contrast",
      wald(contrast, termsOf(means, false), means.unpenalised),
    );
    return {
      estimate: this.restore(curve.estimate, false),
      ...this.restoreBands(normalBands(curve, this.level), false),
      ...test,
    };
  }

  /**
   * Effects, curves and bands for the units of new subjects; without data, for those of the fit. A
   * unit whose values are NaN is predicted from the subject's others, and a response from the other.
   */
  predict(data?: Input, options: PredictOptions = {}): UnitPrediction {
    checkOptions("predict", predictOptions, options);
    const { model, design } = this.parts;
    const times = predictionTimes(this.grid, options.times);
    const { units, warnings } =
      data === undefined
        ? { units: { ...design, y: new Float64Array(design.points.length) }, warnings: [] }
        : this.residualsOf(data);
    const solved = condition(setUp(model, units), "errors");
    const scores = data === undefined ? this.parts.effects : solved.effects;
    const loadings = this.loadings(times);
    const found = curvesWithBands(
      new Float64Array(loadings.rows),
      loadings,
      { scores, covariances: solved.errors },
      options,
    );
    this.addMeans([found.curves, found.bands.lower, found.bands.upper], units, times);
    return {
      ids: units.ids,
      visits: { id: ownersOf(units), visit: units.labels },
      times,
      ...this.splitEffects(scores, units),
      ...found,
      warnings,
    };
  }

  protected state(): object {
    const {
      model,
      allComponents,
      means,
      centres,
      scales,
      covariogram,
      effects,
      bands,
      level,
      tests,
    } = this.parts;
    const { ids, visitOffsets, labels, coordinates, groups, groupOf, times, offsets, points } =
      this.parts.design;
    // biome-ignore format: the units of what follows, the model, what was inferred, the design
    return {
      centres, scales,
      grid: model.grid, allComponents, components: eachLevel((name) => model[name].eigenvalues.length),
      noiseVariances: model.noiseVariances, spatial: model.spatial, means,
      covariogram, effects, bands, level, tests,
      ids, visitOffsets, labels, coordinates, groups, groupOf, times, offsets, points,
    };
  }

  protected describe(): string[] {
    const { ids, visits, groups, tests } = this;
    const shares = this.varianceShares.map((own, p) => [
      RESPONSES[p],
      ...Object.values(own).map(formatPercent),
      formatNumber(this.noiseVariances[p]),
    ]);
    return [
      `${counted(ids.length, "subject")} in ${counted(groups.length, "group")}, ${counted(visits.id.length, "unit")}`,
      "",
      ...formatTable([["", ...Object.keys(this.varianceShares[0]), "noise variance"], ...shares]),
      ...(["between", "within"] as const).flatMap((name) => [
        "",
        `${name} subjects`,
        ...componentTable(this[name].eigenvalues, this[name].explained),
      ]),
      "",
      ...tests.map(
        ({ hypothesis, statistic, degreesOfFreedom, pValue }) =>
          `test of ${hypothesis}: Wald ${formatNumber(statistic)} on ${degreesOfFreedom} df, p = ${formatNumber(pValue, 3)}`,
      ),
    ];
  }

  private residualsOf(data: Input): { units: Units; warnings: Warning[] } {
    const { means, scales } = this.parts;
    const { units: read, curves } = readUnits(data, scales.length);
    if (read.coordinates.cols !== this.coordinates.cols)
      throw invalidInput(
        `coordinates has ${counted(read.coordinates.cols, "column")}, but the fit's had ${this.coordinates.cols}.`,
      );
    const positions = read.groups.map((label) => {
      const position =
        this.groups.length === 1
          ? 0
          : this.groups.findIndex((own) => String(own) === String(label));
      if (position >= 0) return position;
      throw invalidInput(
        `Each subject needs a group among ${listed(this.groups.map(show))}, and one has ${show(label)}.`,
      );
    });
    const warnings = curves.flatMap((own) => checkRange(this.grid, own));
    // With no value at all, any one time serves.
    const times = read.times.length > 0 ? read.times : this.grid.subarray(0, 1);
    const units = standardised(
      { ...read, times, groups: this.groups, groupOf: read.groupOf.map((g) => positions[g]) },
      this.parts,
    );
    return {
      units: plusMeans(units, meanValues(means.fitted, meanDesign(means, this.grid, times)), -1),
      warnings,
    };
  }

  /** The geometric mean of the responses' scales, in which eigenvalues and scores are given. */
  private commonScale(): number {
    const [first, second] = this.parts.scales;
    return second ? Math.sqrt(first) * Math.sqrt(second) : first;
  }

  private splitEffects({ rows, cols, data }: Matrix, { visitOffsets, ids }: Units): UnitEffects {
    const { model, scales } = this.parts;
    const { between, within } = eachLevel((name) =>
      model[name].eigenvalues.map((value) => Math.sqrt(value) * this.commonScale()),
    );
    return {
      between: buildMatrix(
        ids.length,
        between.length,
        (i, k) => data[(visitOffsets[i] + 1) * cols - between.length + k] * between[k],
      ),
      within: buildMatrix(rows, within.length, (j, k) => data[j * cols + k] * within[k]),
      spatialEffects: buildMatrix(
        rows,
        scales.length,
        (j, p) => data[j * cols + within.length + p] * scales[p],
      ),
    };
  }

  private loadings(times: Float64Array): Matrix {
    const { model, scales } = this.parts;
    const factors = tabulate(
      scales.length * times.length,
      (k) => scales[Math.floor(k / times.length)],
    );
    return withWorkspace((scope) => scaleRows(loadingsAt(scope, model, times), factors).toMatrix());
  }

  private meansAt(times: Float64Array): Matrix {
    const { means, centres, scales } = this.parts;
    const { rows, cols, data } = meanValues(means.fitted, meanDesign(means, this.grid, times));
    return buildMatrix(
      rows,
      cols,
      (g, k) =>
        centres[Math.floor(k / times.length)] +
        scales[Math.floor(k / times.length)] * data[g * cols + k],
    );
  }

  private addMeans(targets: readonly Matrix[], units: Units, times: Float64Array): void {
    const [{ cols, data: means }, subjectOf] = [this.meansAt(times), subjectOfVisits(units)];
    for (const { data } of targets) {
      for (let j = 0; j < subjectOf.length; j++) {
        const row = units.groupOf[subjectOf[j]] * cols;
        for (let k = 0; k < cols; k++) data[j * cols + k] += means[row + k];
      }
    }
  }

  /** Standardised values on the grid, in the data's units. */
  private restore(values: Float64Array, isLevel: boolean): Float64Array {
    const [{ centres, scales }, size] = [this.parts, this.grid.length];
    return values.map(
      (value, k) =>
        value * scales[Math.floor(k / size)] + (isLevel ? centres[Math.floor(k / size)] : 0),
    );
  }

  private restoreBands(bands: MeanBands, isLevel: boolean): MeanBands {
    const limits = ({ lower, upper }: Limits): Limits => ({
      lower: this.restore(lower, isLevel),
      upper: this.restore(upper, isLevel),
    });
    return {
      standardErrors: this.restore(bands.standardErrors, false),
      ...limits(bands),
      ...(bands.simultaneous && { simultaneous: limits(bands.simultaneous) }),
    };
  }

  private restoreSeries({ rows, cols, data }: Matrix): Matrix {
    const { scales } = this.parts;
    return buildMatrix(
      rows,
      cols,
      (l, s) => data[l * cols + s] * scales[s >> 1] * scales[(s + 1) >> 1],
    );
  }
}

function sharesOf(model: Model, p: number): VarianceShares {
  const weights = trapezoidWeights(model.grid);
  const levels = eachLevel((name) => {
    const {
      eigenvalues,
      eigenfunctions: { cols, data },
    } = model[name];
    const variances = weights.map((_, g) =>
      sum(eigenvalues.map((value, k) => value * data[(p * weights.length + g) * cols + k] ** 2)),
    );
    return dot(weights, variances) / sum(weights);
  });
  const spatial = spatialCovariances(model, Float64Array.of(0)).data[2 * p];
  const total = levels.between + levels.within + spatial + model.noiseVariances[p];
  return {
    between: levels.between / total,
    within: levels.within / total,
    spatial: spatial / total,
    noise: model.noiseVariances[p] / total,
  };
}
