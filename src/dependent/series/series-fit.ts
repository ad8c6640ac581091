import { withWorkspace } from "../../../bindings/workspace.js";
import { descendingOrder, extent, range } from "../../data/arrays.js";
import type { CurvesInput } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { checkOptions, type OptionSpec } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { formatNumber, show } from "../../data/text.js";
import type { Prediction, PredictOptions } from "../../functional/prediction.js";
import { residualsOf } from "../../functional/residuals.js";
import type { SolvedScores } from "../../functional/scores.js";
import { checkRange } from "../../functional/time-range.js";
import { interpolate } from "../../numeric/quadrature.js";
import { smootherOf } from "../../smoothing/local/kernel.js";
import { uploadObservations } from "../../smoothing/local/observations.js";
import { type DependentCurves, siteOfEach } from "../conditioning.js";
import {
  DependentFit,
  type DependentParts,
  type Joined,
  readDependentParts,
} from "../dependent-fit.js";
import { type Calendar, idAt, mostSteps, readCalendar, readDated, stepsOf } from "./calendar.js";
import { serialDependence } from "./dependence.js";
import { smoothLag } from "./lags.js";
import { deseasonalize, type Season, seasonAt, wrapTimes } from "./moments.js";
import { LONGEST_HORIZON, seriesOptions } from "./options.js";
import {
  densityAt,
  type Periodicity,
  type SpectralDensity,
  type Spectrum,
  scoreLags,
  validLags,
} from "./spectrum.js";

export interface SeriesParts extends DependentParts {
  readonly calendar: Calendar;
  readonly spectrum: Spectrum;
  readonly periodicity: Periodicity;
  readonly season?: Season;
  readonly period?: number;
  readonly horizon: number;
}

const anyNumber: OptionSpec = { accepts: [{ type: "number" }], help: "" };

/** The subjects are the steps of the series, in order, with or without observations. */
export class SeriesFit extends DependentFit {
  readonly periodicity: Periodicity;
  /** The seasonal level of each curve, if there is a season. Fitted curves include it. */
  readonly seasonal: Float64Array | undefined;
  declare protected readonly parts: SeriesParts;
  #lags: { readonly onGrid: Matrix; readonly ofScores: Matrix } | undefined;
  #fitted: Matrix | undefined;

  constructor(parts: SeriesParts) {
    super(parts);
    this.periodicity = parts.periodicity;
    this.seasonal = parts.season && seasonAt(parts.season, range(parts.ids.length));
  }

  static revive(saved: Saved): SeriesFit {
    const parts = readDependentParts(saved);
    const [spectrum, periodicity, season] = [
      saved.field("spectrum"),
      saved.field("periodicity"),
      saved.optional("season"),
    ];
    const frequencies = periodicity.field("frequencies").grid();
    saved.field("tuning").field("covarianceBandwidth").field("value").number(Number.MIN_VALUE);
    const levels = season?.field("values");
    if (levels && levels.vector().length < 2) levels.fail("two levels or more");
    return new SeriesFit({
      ...parts,
      calendar: readCalendar(saved.field("calendar")),
      spectrum: {
        lags: spectrum
          .field("lags")
          .matrix(spectrum.field("lags").field("rows").count(1), parts.grid.length ** 2),
        rank: spectrum.field("rank").count(1),
      },
      periodicity: { frequencies, traces: periodicity.field("traces").vector(frequencies.length) },
      season: season &&
        levels && { period: season.field("period").number(1), values: levels.vector() },
      period: saved.optional("period")?.number(Number.MIN_VALUE),
      horizon: saved.field("horizon").count(1, LONGEST_HORIZON),
    });
  }

  override get fitted(): Matrix {
    this.#fitted ??= this.withSeason(super.fitted, this.ids);
    return this.#fitted;
  }

  /** The observations as the model sees them: less the season, and with circular times wrapped. */
  get adjusted(): { id: Id[]; t: Float64Array; y: Float64Array } {
    const { design, values } = this.parts;
    return { id: Array.from(siteOfEach(design), (step) => this.ids[step]), t: design.t, y: values };
  }

  /** The next curves of the series, with bands. */
  forecast(horizon: number = this.parts.horizon, options: PredictOptions = {}): Prediction {
    checkOptions("forecast", { horizon: seriesOptions.horizon }, { horizon });
    const count = this.ids.length;
    const rows = range(horizon).map((k) => count + k);
    const ids = rows.map((step) => idAt(this.parts.calendar, step, count));
    return this.predictJoined(
      { ...this.among(this.overlay(count + horizon, 0)), rows, ids, warnings: [] },
      options,
    );
  }

  /** f_ω, at a frequency in radians for each curve. Unless `clip` is false it is positive semidefinite. */
  spectralDensity(frequency: number, options: { clip?: boolean } = {}): SpectralDensity {
    checkOptions(
      "spectralDensity",
      { clip: { accepts: [{ type: "boolean" }], help: "" } },
      options,
    );
    checkOptions(
      "spectralDensity",
      { frequency: anyNumber },
      { frequency: frequency ?? Number.NaN },
    );
    return densityAt(this.parts.spectrum, this.weights, frequency, options.clip ?? true);
  }

  /** grid × grid: cov(X_{k+lag}(s), X_k(t)) in the fitted model, from its clipped spectral density. */
  autocovariance(lag: number): Matrix {
    checkLag(lag, Number.MAX_SAFE_INTEGER);
    const { cols, data } = this.lags().onGrid;
    return this.surfaceAt(lag, data.subarray(Math.abs(lag) * cols, (Math.abs(lag) + 1) * cols));
  }

  /** The same, smoothed from that lag's products alone. It is not shrunken, and need not be valid. */
  smoothedAutocovariance(lag: number): Matrix {
    checkLag(lag, this.ids.length - 1);
    const { smoothing, period } = this.parts;
    const [curves, { mean }] = [{ ...this.curves(), weights: smoothing.weights }, this.model()];
    const { residuals, unit } = residualsOf(curves, interpolate(mean.t, mean.values, curves.t));
    const window = {
      ...smootherOf(smoothing.kernel, this.tuning.covarianceBandwidth.value),
      period,
    };
    return withWorkspace((scope) => {
      const observations = uploadObservations(scope, residuals);
      const { values } = smoothLag({ observations, window, grid: this.grid }, Math.abs(lag));
      return this.surfaceAt(
        lag,
        values.map((value) => value * (unit * observations.unit) ** 2),
      );
    });
  }

  /** From the surface at |lag|, which is empty where it is zero. */
  private surfaceAt(lag: number, values: Float64Array): Matrix {
    const size = this.grid.length;
    return buildMatrix(size, size, (s, t) => values[lag < 0 ? t * size + s : s * size + t] ?? 0);
  }

  private lags(): { readonly onGrid: Matrix; readonly ofScores: Matrix } {
    this.#lags ??= withWorkspace((scope) => {
      const valid = validLags(scope, this.parts.spectrum, this.weights);
      return { onGrid: valid.toMatrix(), ofScores: scoreLags(valid, this.weights, this) };
    });
    return this.#lags;
  }

  private among(observed: DependentCurves["observed"]): DependentCurves {
    return {
      model: this.model(),
      observed,
      dependence: serialDependence(observed.offsets.length - 1, this.lags().ofScores),
    };
  }

  protected own(): DependentCurves {
    return this.among(this.curves());
  }

  protected join(data: CurvesInput): Joined {
    const { calendar, season, period } = this.parts;
    const given = wrapTimes(readDated(data), period);
    const warnings = checkRange(this.grid, given);
    const steps = stepsOf(calendar, given.ids, this.ids);
    const [first, last] = extent([0, this.ids.length - 1, ...extent(steps)]);
    if (last - first > mostSteps(this.ids.length + steps.length)) {
      const furthest = given.ids[descendingOrder(steps.map(Math.abs))[0]];
      throw invalidInput(
        `Curve ${show(furthest)} is too far from the series, which starts at ${show(this.ids[0])}. Check its id.`,
      );
    }
    const rows = steps.map((step) => step - first);
    const observed = this.overlay(
      last - first + 1,
      -first,
      deseasonalize(given, season, steps),
      rows,
    );
    return { ...this.among(observed), rows, ids: given.ids, warnings };
  }

  protected override prediction(
    ids: readonly Id[],
    solved: SolvedScores,
    warnings: readonly Warning[],
    options: PredictOptions,
  ): Prediction {
    const plain = super.prediction(ids, solved, warnings, options);
    const [curves, lower, upper] = [plain.curves, plain.bands.lower, plain.bands.upper].map(
      (values) => this.withSeason(values, ids),
    );
    return { ...plain, curves, bands: { ...plain.bands, lower, upper } };
  }

  private withSeason(curves: Matrix, ids: readonly Id[]): Matrix {
    const { season, calendar } = this.parts;
    if (!season) return curves;
    const levels = seasonAt(season, stepsOf(calendar, ids, this.ids));
    return buildMatrix(
      curves.rows,
      curves.cols,
      (i, g) => curves.data[i * curves.cols + g] + levels[i],
    );
  }

  protected override state(): object {
    const { calendar, spectrum, periodicity, season, period, horizon } = this.parts;
    return { ...super.state(), calendar, spectrum, periodicity, season, period, horizon };
  }

  protected override describe(): string[] {
    const [heading, ...rest] = super.describe();
    const { frequencies, traces } = this.periodicity;
    const period = (2 * Math.PI) / frequencies[descendingOrder(traces)[0]];
    return [
      heading.replace(" subject", " curve"),
      `the spectrum is highest at a period of ${formatNumber(period, 3)} curves`,
      ...rest,
    ];
  }
}

function checkLag(lag: number, most: number): void {
  const spec: OptionSpec = {
    accepts: [{ type: "number", integer: true, min: -most, max: most }],
    help: "",
  };
  checkOptions("autocovariance", { lag: spec }, { lag: lag ?? Number.NaN });
}
