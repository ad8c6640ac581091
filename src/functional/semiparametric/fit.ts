import { range } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { Fit, type Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, formatTable } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import { normalQuantile } from "../../numeric/distributions.js";
import { ParameterSpace, type ParameterValues } from "../../numeric/parameters.js";
import { interpolate } from "../../numeric/quadrature.js";
import { type CustomCorrelation, covarianceFrom, parametersOption } from "../correlation.js";
import { checkRange, readTimesWithin } from "../time-range.js";
import { type Candidate, type NuggetTest, requireNoTies } from "./likelihood.js";
import { customModel, type Model, withoutRho } from "./models.js";
import {
  type LongitudinalInput,
  readPanel,
  readVisits,
  thinVisits,
  type VisitsInput,
} from "./panel.js";
import { type Coefficients, type Curve, readParts, type SemiparametricParts } from "./parts.js";
import { condition, meanAt, residualsOf } from "./prediction.js";

/** A curve with pointwise intervals, which ignore the bias of smoothing. */
export interface EstimatedCurve extends Curve {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface CorrelationOverrides {
  /** Replaces some fitted parameters, as for a sensitivity analysis. */
  parameters?: ParameterValues;
  /** The fit's custom family, which a saved model cannot hold. */
  correlation?: CustomCorrelation | readonly CustomCorrelation[];
}

export interface VisitPredictOptions extends CorrelationOverrides {
  /** The observations to condition on. Default: those of the fit. */
  history?: LongitudinalInput;
  /** The intervals' coverage. Default: that of the fit. */
  level?: number;
}

/** An entry for each visit, in their given order. The intervals are for a new observation. */
export interface VisitPrediction {
  readonly values: Float64Array;
  /** The population's mean, which is also the prediction for a subject without a history. */
  readonly mean: Float64Array;
  readonly standardErrors: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly warnings: readonly Warning[];
}

const overrideOptions: OptionTable<CorrelationOverrides> = {
  parameters: parametersOption,
  correlation: {
    accepts: [{ type: "custom", expected: "a custom family" }],
    help: "the fit's family",
  },
};

const predictOptions: OptionTable<VisitPredictOptions> = {
  ...overrideOptions,
  history: {
    accepts: [{ type: "custom", expected: "{ id, t, y }" }],
    help: "what to condition on",
  },
  level: { accepts: [{ type: "number", above: 0, below: 1 }], help: "coverage of the intervals" },
};

/** y = varyingᵀα(t) + covariatesᵀβ + ε, with Cov(ε(s), ε(t)) = σ(s)ρ(s, t)σ(t). */
export class SemiparametricFit extends Fit {
  readonly grid: Float64Array;
  /** β after the weighted refit, and before it. */
  readonly coefficients: Coefficients;
  readonly initialCoefficients: Coefficients;
  /** α on the grid: a curve for the intercept, if it varies, and for each varying covariate. */
  readonly varying: readonly EstimatedCurve[];
  /** σ² on the grid. Its intervals are symmetric in the logarithm. */
  readonly variance: EstimatedCurve;
  readonly correlation: SemiparametricParts["correlation"];
  /** Each family that was fitted, with its criteria. */
  readonly candidates: readonly Candidate[];
  /** For `"arma"`: whether AR(1) would do. */
  readonly nuggetTest: NuggetTest | undefined;
  readonly ids: readonly Id[];
  readonly #parts: SemiparametricParts;

  constructor(parts: SemiparametricParts) {
    super(parts);
    const z = normalQuantile((1 + parts.level) / 2);
    const withIntervals = (
      curve: Curve,
      move: (value: number, by: number) => number,
    ): EstimatedCurve => ({
      ...curve,
      lower: curve.values.map((value, g) => move(value, -z * curve.standardErrors[g])),
      upper: curve.values.map((value, g) => move(value, z * curve.standardErrors[g])),
    });
    this.grid = parts.grid;
    this.coefficients = parts.coefficients;
    this.initialCoefficients = parts.initialCoefficients;
    this.varying = parts.varying.map((curve) => withIntervals(curve, (value, by) => value + by));
    this.variance = withIntervals(parts.variance, (value, by) => value * Math.exp(by / value));
    this.correlation = parts.correlation;
    this.candidates = parts.candidates;
    this.nuggetTest = parts.nuggetTest;
    this.ids = parts.ids;
    this.#parts = parts;
  }

  /** The covariance matrix of the errors of a subject who is seen at these times. */
  covarianceAt(times: TimesInput, options: CorrelationOverrides = {}): Matrix {
    checkOptions("covarianceAt", overrideOptions, options);
    const at = readTimesWithin(times, this.grid, "times");
    const { model, parameters } = this.correlationWith(options);
    const data = covarianceFrom(model, parameters, at, this.deviationsAt(at));
    return { rows: at.length, cols: at.length, data };
  }

  /** Each visit's value, by Gaussian conditioning on its subject's history. */
  predict(visits: VisitsInput, options: VisitPredictOptions = {}): VisitPrediction {
    checkOptions("predict", predictOptions, options);
    const { model, parameters } = this.correlationWith(options);
    const { panel, rows } = readVisits(visits);
    const { history, warnings } = this.historyFrom(options.history, model);
    warnings.push(...checkRange(this.grid, panel));
    const mean = meanAt(this.#parts, panel);
    const [values, errors] = [mean.slice(), this.deviationsAt(panel.t)];
    const known = new Map(history.ids.map((id, i) => [id, i]));
    const standardized = this.deviationsAt(history.t).map(
      (deviation, j) => history.y[j] / deviation,
    );

    panel.ids.forEach((id, i) => {
      const subject = known.get(id);
      if (subject === undefined) return;
      const [from, to] = history.offsets.subarray(subject, subject + 2);
      if (from === to) return;
      const [times, zeta] = [history.t.subarray(from, to), standardized.subarray(from, to)];
      const first = panel.offsets[i];
      const targets = panel.t.subarray(first, panel.offsets[i + 1]);
      const { shifts, explained } = condition(model, parameters, times, zeta, targets);
      for (let k = 0; k < targets.length; k++) {
        values[first + k] += errors[first + k] * shifts[k];
        errors[first + k] *= Math.sqrt(Math.max(1 - explained[k], 0));
      }
    });

    const z = normalQuantile((1 + (options.level ?? this.#parts.level)) / 2);
    const asGiven = (entry: (j: number) => number): Float64Array => {
      const column = new Float64Array(rows.length);
      for (let j = 0; j < rows.length; j++) column[rows[j]] = entry(j);
      return column;
    };
    return {
      values: asGiven((j) => values[j]),
      mean: asGiven((j) => mean[j]),
      standardErrors: asGiven((j) => errors[j]),
      lower: asGiven((j) => values[j] - z * errors[j]),
      upper: asGiven((j) => values[j] + z * errors[j]),
      warnings,
    };
  }

  static revive(saved: Saved): SemiparametricFit {
    return new SemiparametricFit(readParts(saved));
  }

  protected state(): object {
    const { grid, intercept, coefficients, initialCoefficients, varying, variance } = this.#parts;
    const { correlation, structure, candidates, nuggetTest, level, minimumGap } = this.#parts;
    const { ids, design, residuals } = this.#parts;
    // biome-ignore format: what a reader of the JSON looks for, then what prediction needs
    return {
      coefficients, initialCoefficients, correlation, candidates, nuggetTest, grid, varying, variance, level,
      intercept, structure, minimumGap, ids, design, residuals,
    };
  }

  protected describe(): string[] {
    const { names, estimates, standardErrors } = this.coefficients;
    const { family, parameters, standardErrors: errors } = this.correlation;
    const row = (name: string, ...numbers: number[]): string[] => [
      name,
      ...numbers.map((x) => formatNumber(x)),
    ];
    const test = this.nuggetTest
      ? `; p = ${formatNumber(this.nuggetTest.wald.pValue, 2)} for no nugget`
      : "";
    return [
      `${counted(this.ids.length, "subject")}, ${counted(this.#parts.residuals.length, "observation")}`,
      `varying coefficients: ${this.varying.map(({ name }) => name).join(", ") || "none"}`,
      `correlation: ${family}${test}`,
      "",
      ...formatTable([
        ["parameter", "estimate", "standard error"],
        ...range(names.length).map((k) => row(names[k], estimates[k], standardErrors[k])),
        ...Object.keys(parameters).map((name) => row(name, parameters[name], errors[name])),
      ]),
    ];
  }

  private deviationsAt(times: Float64Array): Float64Array {
    return interpolate(this.grid, this.variance.values, times).map(Math.sqrt);
  }

  /** Curves of residuals, and a warning if some lie outside the grid. */
  private historyFrom(
    input: LongitudinalInput | undefined,
    model: Model,
  ): { history: Curves; warnings: Warning[] } {
    const { grid, ids, design, residuals, minimumGap } = this.#parts;
    if (!input) return { history: { ids, ...design, y: residuals, missing: 0 }, warnings: [] };
    const panel = thinVisits(readPanel(input), minimumGap);
    requireNoTies(model, panel, grid[grid.length - 1] - grid[0]);
    const warnings = checkRange(grid, panel);
    return { history: { ...panel, y: residualsOf(this.#parts, panel) }, warnings };
  }

  private correlationWith(overrides: CorrelationOverrides): {
    model: Model;
    parameters: ParameterValues;
  } {
    if (overrides.correlation && this.#parts.structure)
      throw invalidOption("correlation is only for a fit with a custom family.");
    const model = overrides.correlation ? customModel(overrides.correlation) : this.#parts.model;
    const fitted = this.correlation.parameters;
    if (!model?.parameters.every(({ name }) => name in fitted))
      throw invalidOption(
        "A saved model cannot hold a custom family. Pass the fit's own as `correlation`.",
      );
    if (!overrides.parameters) return { model, parameters: fitted };
    // The first weight that is not replaced takes up the change in the others.
    const changed = withoutRho(model, overrides.parameters);
    const slack = model.parameters.find(({ name, simplex }) => simplex && !(name in changed));
    const kept = model.parameters
      .filter((p) => p !== slack)
      .map(({ name }) => [name, fitted[name]]);
    const space = new ParameterSpace(model.parameters, { ...Object.fromEntries(kept), ...changed });
    return { model, parameters: space.values(new Float64Array(0)) };
  }
}
