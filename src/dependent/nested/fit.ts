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
import { type Visits, visitsIn } from "../../multilevel/prediction.js";
import type { Levels } from "../../multilevel/scores.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import type { Covariogram } from "../covariogram.js";
import { InDataUnits, type UnitEffects } from "./in-data-units.js";
import { type MeanBands, normalBands } from "./inference.js";
import { combineMeans, type GroupMeans, meanDesign, meanValues } from "./means.js";
import { condition, type Model, setUp, spatialCovariances } from "./model.js";
import { type GroupTest, readContrast, testMeans } from "./tests.js";
import { plusMeans, RESPONSES, readUnits, type Scaling, standardise, type Units } from "./units.js";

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
  readonly #inUnits: InDataUnits;
  #fitted: Matrix | undefined;

  constructor(parts: UnitFitParts) {
    super(parts);
    const { model, design, scales, allComponents, covariogram } = parts;
    const { grid } = model;
    this.parts = parts;
    this.#inUnits = new InDataUnits(parts);
    this.grid = grid;
    const [trapezoid, unit] = [trapezoidWeights(grid), this.#inUnits.commonScale()];
    const stretch = (k: number): number => scales[Math.floor(k / grid.length)] / unit;
    this.weights = tabulate(
      scales.length * grid.length,
      (k) => trapezoid[k % grid.length] / stretch(k) ** 2,
    );
    this.groups = design.groups;
    this.means = this.#inUnits.meansAt(grid);
    this.meanBands = parts.bands.map((bands) => this.#inUnits.bands(bands, true));
    this.level = parts.level;
    this.tests = parts.tests;
    const effects = this.#inUnits.effects(parts.effects, design);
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
      empirical: this.#inUnits.series(covariogram.empirical),
      fitted: this.#inUnits.series(covariogram.fitted),
    };
    this.ids = design.ids;
    this.visits = visitsIn(design);
    this.coordinates = design.coordinates;
  }

  /** units × grid: the smooth curve of each unit. */
  get fitted(): Matrix {
    if (this.#fitted) return this.#fitted;
    this.#fitted = reconstruct(
      new Float64Array(this.weights.length),
      this.#inUnits.loadings(this.grid),
      this.parts.effects,
    );
    this.#inUnits.addMeans([this.#fitted], this.parts.design, this.grid);
    return this.#fitted;
  }

  /** distances × series: Cov(U) under the model. Two responses have the series (1, 1), (1, 2) and (2, 2). */
  spatialCovariance(distances: VectorInput): Matrix {
    const lags = readFiniteVector(distances, "distances").map(Math.abs);
    const { rows, cols, data } = spatialCovariances(this.parts.model, lags);
    return this.#inUnits.series(buildMatrix(cols, rows, (l, s) => data[s * cols + l]));
  }

  /** Σ weight·mean over the groups, with its pointwise band and Wald test, neither by the bootstrap. */
  contrast(weights: VectorInput): Contrast {
    const { means } = this.parts;
    const contrast = readContrast(
      readFiniteVector(weights, "weights", this.groups.length),
      this.groups.length,
    );
    const curve = combineMeans(
      means.fitted,
      meanDesign(means, this.grid, this.grid),
      contrast.contrasts.data,
    );
    const { hypothesis: _, ...test } = testMeans(means, contrast);
    return {
      estimate: this.#inUnits.values(curve.estimate, false),
      ...this.#inUnits.bands(normalBands(curve, this.level), false),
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
    const loadings = this.#inUnits.loadings(times);
    const found = curvesWithBands(
      new Float64Array(loadings.rows),
      loadings,
      { scores, covariances: solved.errors },
      options,
    );
    this.#inUnits.addMeans([found.curves, found.bands.lower, found.bands.upper], units, times);
    return {
      ids: units.ids,
      visits: visitsIn(units),
      times,
      ...this.#inUnits.effects(scores, units),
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
    const units = standardise(
      { ...read, times, groups: this.groups, groupOf: read.groupOf.map((g) => positions[g]) },
      this.parts,
    );
    return {
      units: plusMeans(units, meanValues(means.fitted, meanDesign(means, this.grid, times)), -1),
      warnings,
    };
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
