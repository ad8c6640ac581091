import { symmetricEigen } from "../../../bindings/eigen.js";
import { rowDots, scaleRows } from "../../../bindings/entries.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, linearGrid, range } from "../../data/arrays.js";
import type { Curves, CurvesInput } from "../../data/curves.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import {
  type CoordinatesInput,
  inPlane,
  type LocatedInput,
  placeGroups,
  readLocated,
  readPlaces,
  readSavedPlaces,
} from "../../data/located.js";
import {
  diagonalOf,
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  readMatrix,
  rowOf,
  takeRows,
} from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber, formatTable } from "../../data/text.js";
import { countPositive } from "../../functional/components.js";
import {
  type Prediction,
  type PredictOptions,
  predictOptions,
} from "../../functional/prediction.js";
import { checkRange } from "../../functional/time-range.js";
import { chiSquareQuantile } from "../../numeric/distributions.js";
import { multiply } from "../../numeric/linear.js";
import { contrastCovariance, type DependentCurves, observedSites } from "../conditioning.js";
import { type Covariogram, lagsAmong, readCovariogram, showOffset } from "../covariogram.js";
import {
  concatenate,
  DependentFit,
  type DependentParts,
  type Joined,
  readDependentParts,
} from "../dependent-fit.js";
import type { MaternParameters } from "./anisotropic.js";
import { crossSurfaces, withBandwidths } from "./correlations.js";
import { maternDependence } from "./dependence.js";
import type { SpatialTest } from "./hypotheses.js";
import { withModelError } from "./model-error.js";
import { readOffsets, SMOOTHNESS, type SpaceOptions, spaceOptions } from "./options.js";

export interface SpaceParts extends DependentParts {
  readonly coordinates: NamedMatrix;
  readonly correlations: readonly MaternParameters[];
  readonly covariogram: Covariogram;
  readonly tests: readonly SpatialTest[];
}

export interface SpacePredictOptions extends PredictOptions {
  /** Resamples of sites, by which the bands allow for the error in the mean and components. Default: none. */
  bootstrap?: number;
}

export interface ContrastIntervals {
  readonly estimates: Float64Array;
  readonly standardErrors: Float64Array;
  /** contrasts × contrasts: the covariance of the errors. */
  readonly covariance: Matrix;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface CrossCovariance {
  readonly grid: Float64Array;
  /** grid × grid, symmetric. */
  readonly surface: Matrix;
  readonly pairs: number;
  readonly warnings: Prediction["warnings"];
}

/** A fit to dense curves has no bandwidth. Its cross-covariances take this grid, and a step of it. */
const DENSE_GRID = 51;

export class SpaceFit extends DependentFit {
  /** sites × 1 or sites × 2, in the order of `ids`. */
  readonly coordinates: NamedMatrix;
  /** The Matérn correlation of each component's scores. */
  readonly correlations: readonly MaternParameters[];
  readonly covariogram: Covariogram;
  /** Empty unless the option `test` asked for some. */
  readonly tests: readonly SpatialTest[];
  declare protected readonly parts: SpaceParts;

  constructor(parts: SpaceParts) {
    super(parts);
    this.coordinates = parts.coordinates;
    this.correlations = parts.correlations;
    this.covariogram = parts.covariogram;
    this.tests = parts.tests;
  }

  static revive(saved: Saved): SpaceFit {
    const parts = readDependentParts(saved);
    return new SpaceFit({
      ...parts,
      coordinates: readSavedPlaces(saved.field("coordinates"), parts.ids.length),
      correlations: saved.field("correlations").list(readMatern, parts.scores.cols),
      covariogram: readCovariogram(saved.field("covariogram")),
      tests: saved.field("tests").list(readTest),
    });
  }

  /** New curves need coordinates. One with the id and the place of a site of the fit replaces it. */
  override predict(
    data?: LocatedInput | CurvesInput,
    options: SpacePredictOptions = {},
  ): Prediction {
    if (data !== undefined) return this.predictJoined(this.join(data as CurvesInput), options);
    const own = (): Joined => ({
      ...this.own(),
      rows: range(this.ids.length),
      ids: this.ids,
      warnings: [],
    });
    return this.withBootstrap(options, (plain) => super.predict(undefined, plain), own);
  }

  /** Curves and bands at places without data. Their ids are their positions in the list. */
  krige(coordinates: CoordinatesInput, options: SpacePredictOptions = {}): Prediction {
    const given = readPlaces(coordinates);
    const ids = range(given.rows);
    const places = placeGroups(given, ids, ids.length, (i) => `Place ${i}`);
    const none = new Float64Array();
    const curves = { ids, offsets: new Int32Array(ids.length + 1), t: none, y: none, missing: 0 };
    return this.predictJoined(
      this.joinAt(curves, places, () => undefined),
      options,
    );
  }

  /**
   * Intervals for linear combinations of the scores. Each row of `weights` has an entry for each
   * entry of `scores.data`. Simultaneous intervals (the default) cover every combination of the rows.
   */
  contrasts(
    weights: MatrixInput,
    options: Pick<PredictOptions, "level"> & { band?: "pointwise" | "simultaneous" } = {},
  ): ContrastIntervals {
    const kinds = {
      ...predictOptions.band,
      accepts: [{ type: "choice", of: ["pointwise", "simultaneous"] } as const],
    };
    checkOptions("contrasts", { level: predictOptions.level, band: kinds }, options);
    const { level = 0.95, band = "simultaneous" } = options;
    const rows = readMatrix(weights, "weights");
    if (rows.cols !== this.scores.data.length) {
      throw invalidInput(
        `weights has ${counted(rows.cols, "column")}, but needs one for each of the ${this.scores.rows} × ${this.scores.cols} scores.`,
      );
    }
    const estimates = multiply(rows, this.scores.data);
    const covariance = contrastCovariance(this.own(), rows);
    const standardErrors = diagonalOf(covariance).map((variance) =>
      Math.sqrt(Math.max(variance, 0)),
    );
    const dimension = band === "pointwise" ? 1 : Math.max(1, rankOf(rows));
    const multiplier = Math.sqrt(chiSquareQuantile(level, dimension));
    const [lower, upper] = [-1, 1].map((sign) =>
      estimates.map((value, k) => value + sign * multiplier * standardErrors[k]),
    );
    return { estimates, standardErrors, covariance, lower, upper };
  }

  /** The smoothed covariance of curves whose sites are ± `offset` apart, give or take `radius`. */
  crossCovariance(
    offset: number | ArrayLike<number>,
    options: Pick<SpaceOptions, "radius"> = {},
  ): CrossCovariance {
    checkOptions("crossCovariance", { radius: spaceOptions.radius }, options);
    const { kernel, weights } = this.parts.smoothing;
    const curves = { ...this.curves(), weights };
    const offsets = readOffsets(
      [typeof offset === "number" ? [offset] : offset],
      this.coordinates.cols,
    );
    const { lags } = lagsAmong(inPlane(this.coordinates), observedSites(curves), {
      ...options,
      offsets,
    });
    const pairs = lags[0].left.length;
    if (pairs === 0)
      throw insufficientData(
        `No two sites are ${showOffset(offsets[0])} apart. Give a wider radius.`,
      );
    const bandwidth = this.tuning.covarianceBandwidth?.value;
    const grid = bandwidth ? this.grid : linearGrid(...extent(this.grid), DENSE_GRID);
    const smoothing = {
      mean: this.model().mean,
      grid,
      kernel,
      bandwidth: bandwidth ?? grid[1] - grid[0],
    };
    const { results, warnings } = crossSurfaces(curves, smoothing, lags, (_, surface) =>
      surface.toMatrix(),
    );
    return { grid, surface: results[0], pairs, warnings };
  }

  protected override predictJoined(joined: Joined, options: SpacePredictOptions): Prediction {
    return this.withBootstrap(
      options,
      (plain) => super.predictJoined(joined, plain),
      () => joined,
    );
  }

  private withBootstrap(
    options: SpacePredictOptions,
    predict: (plain: PredictOptions) => Prediction,
    joined: () => Joined,
  ): Prediction {
    checkOptions("predict", { ...predictOptions, bootstrap: spaceOptions.bootstrap }, options);
    const { bootstrap, ...plain } = options;
    if (!bootstrap) return predict(plain);
    const { kernel, weights } = this.parts.smoothing;
    const refit = withBandwidths(
      this.tuning.covarianceBandwidth ? { kernel } : { estimator: "scores" },
      this,
    );
    return withModelError(
      predict(plain),
      joined(),
      { ...this.curves(), weights },
      { ...refit, bootstrap, seed: plain.seed },
    );
  }

  protected own(): DependentCurves {
    return {
      model: this.model(),
      observed: this.curves(),
      dependence: maternDependence(inPlane(this.coordinates), this.correlations),
    };
  }

  protected join(data: CurvesInput): Joined {
    const { curves, coordinates } = readLocated(data as LocatedInput);
    const known = new Map(
      this.ids.map((id, row) => [`${id} ${rowOf(this.coordinates, row)}`, row]),
    );
    return this.joinAt(curves, coordinates, (i) =>
      known.get(`${curves.ids[i]} ${rowOf(coordinates, i)}`),
    );
  }

  private joinAt(
    curves: Curves,
    places: Matrix,
    knownRow: (i: number) => number | undefined,
  ): Joined {
    const { cols, data } = this.coordinates;
    if (places.cols !== cols) {
      throw invalidInput(
        `coordinates has ${counted(places.cols, "column")}, but the fit has ${cols}.`,
      );
    }
    const warnings = checkRange(this.grid, curves);
    const fresh: number[] = [];
    const rows = range(places.rows).map((i) => knownRow(i) ?? this.ids.length + fresh.push(i) - 1);
    const all = {
      rows: this.ids.length + fresh.length,
      cols,
      data: concatenate(data, takeRows(places, fresh).data),
    };
    const dependence = maternDependence(inPlane(all), this.correlations);
    return {
      model: this.model(),
      observed: this.overlay(all.rows, 0, curves, rows),
      dependence,
      rows,
      ids: curves.ids,
      warnings,
    };
  }

  protected override state(): object {
    const { coordinates, correlations, covariogram, tests } = this.parts;
    return { ...super.state(), coordinates, correlations, covariogram, tests };
  }

  protected override describe(): string[] {
    const names = [
      "range",
      "smoothness",
      ...(this.coordinates.cols > 1 ? (["angle", "anisotropy"] as const) : []),
    ] as const;
    const rows = this.correlations.map((each, k) => [
      String(k + 1),
      ...names.map((name) => formatNumber(each[name])),
    ]);
    const tests = this.tests.map(
      ({ hypothesis, measure, statistic, pValue }) =>
        `${hypothesis}, by ${measure}: ${formatNumber(statistic)}, p = ${formatNumber(pValue, 3)}`,
    );
    return [...super.describe(), "", ...formatTable([["component", ...names], ...rows]), ...tests];
  }
}

function rankOf(rows: Matrix): number {
  return withWorkspace((scope) => {
    const block = scope.matrixFrom(rows);
    scaleRows(
      block,
      rowDots(block).map((square) => (square > 0 ? square ** -0.5 : 0)),
    );
    return countPositive(symmetricEigen(scope, symmetricProduct(scope, block, block.T), 0).values);
  });
}

function readMatern(saved: Saved): MaternParameters {
  const smoothness = saved.field("smoothness");
  if (smoothness.number() > 1.001 * SMOOTHNESS.max) smoothness.fail(`at most ${SMOOTHNESS.max}`);
  return {
    range: saved.field("range").number(Number.MIN_VALUE),
    smoothness: smoothness.number(0.999 * SMOOTHNESS.min),
    angle: saved.field("angle").number(),
    anisotropy: saved.field("anisotropy").number(1),
  };
}

function readTest(saved: Saved): SpatialTest {
  return {
    hypothesis: saved.field("hypothesis").choice(["separability", "isotropy"] as const),
    measure: saved.field("measure").text(),
    statistic: saved.field("statistic").number(),
    pValue: saved.field("pValue").number(0),
    resamples: saved.field("resamples").count(),
  };
}
