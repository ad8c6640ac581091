import { transposed } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { formatNumber } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { interpolate, interpolateColumns } from "../../numeric/quadrature.js";
import { covarianceFrom, type Family, readTimesWithin } from "../correlation.js";
import { FpcaFit, type FpcaParts } from "../fpca-fit.js";
import { readFpcaParts } from "../read-fit.js";
import { CORRELATION_NAMES, familyOf } from "./families.js";
import { mapPairs } from "./least-squares.js";

export interface SnippetsParts extends FpcaParts {
  readonly variance: Float64Array;
  readonly noiseVariances: Float64Array;
  readonly residuals: Float64Array;
  readonly longestLag: number;
  readonly correlation: { readonly family: string; readonly parameters: ParameterValues };
  /** Absent once a custom family has been through JSON. */
  readonly family?: Family;
}

export class SnippetsFit extends FpcaFit {
  /** The variance of the smooth curves on the grid. */
  readonly variance: Float64Array;
  /** The noise variance on the grid, which is constant unless `noise.heteroscedastic`. */
  readonly noiseVariances: Float64Array;
  /** The longest time for which any subject was followed. */
  readonly longestLag: number;
  /** The family's name, and its parameters in the units of time. */
  readonly correlation: SnippetsParts["correlation"];
  readonly #residuals: Float64Array;
  readonly #family: Family | undefined;

  constructor(parts: SnippetsParts) {
    super(parts);
    this.variance = parts.variance;
    this.noiseVariances = parts.noiseVariances;
    this.longestLag = parts.longestLag;
    this.correlation = parts.correlation;
    this.#residuals = parts.residuals;
    this.#family = parts.family;
  }

  /** grid × grid: 1 where the lag is longer than any observed, and so no data inform the entry. */
  get extrapolated(): Matrix {
    const { grid, longestLag } = this;
    return buildMatrix(grid.length, grid.length, (g, k) =>
      Number(Math.abs(grid[g] - grid[k]) > longestLag * (1 + 1e-9)),
    );
  }

  /**
   * The covariance of the smooth curves among any times within the grid. A function cannot be saved,
   * so a loaded fit with a custom family interpolates `covariance` instead.
   */
  covarianceAt(times: TimesInput): Matrix {
    const { grid } = this;
    const at = readTimesWithin(times, grid, "times");
    if (!this.#family) {
      const half = interpolateColumns(grid, this.covariance, at);
      const turned = withWorkspace((scope) => transposed(scope, scope.matrixFrom(half)).toMatrix());
      return interpolateColumns(grid, turned, at);
    }
    const deviations = interpolate(grid, this.variance, at).map(Math.sqrt);
    const data = covarianceFrom(this.#family, this.correlation.parameters, at, deviations);
    return { rows: at.length, cols: at.length, data };
  }

  /** For each pair of one subject's observations, its times s ≤ t and the product of its residuals. */
  rawCovariances(): { s: Float64Array; t: Float64Array; products: Float64Array } {
    const { design } = this.parts;
    return {
      s: mapPairs(design, (_, l) => design.t[l]),
      t: mapPairs(design, (j) => design.t[j]),
      products: mapPairs(design, (j, l) => this.#residuals[j] * this.#residuals[l]),
    };
  }

  static revive(saved: Saved): SnippetsFit {
    const parts = readFpcaParts(saved);
    const { grid } = parts;
    const name = saved.field("correlation").field("family").text();
    const values = saved.field("correlation").field("parameters");
    const members = name.split(" + ");
    const domain = { origin: grid[0], span: grid[grid.length - 1] - grid[0] };
    const dimension = members.includes("fourier")
      ? saved.field("tuning").field("dimension").field("value").count(1, 50)
      : 0;
    const isBuiltIn = members.every((member) =>
      CORRELATION_NAMES.some((known) => known === member),
    );
    const family = isBuiltIn ? familyOf(members, domain, dimension) : undefined;
    for (const parameter of family?.parameters ?? [])
      values.field(parameter.name).number(parameter.domain?.[0] ?? 0);
    return new SnippetsFit({
      ...parts,
      variance: saved.field("variance").vector(grid.length, 0),
      noiseVariances: saved.field("noiseVariances").vector(grid.length, 0),
      residuals: saved.field("residuals").vector(parts.design.t.length),
      longestLag: saved.field("longestLag").number(0),
      correlation: { family: name, parameters: values.fields((value) => value.number()) },
      family,
    });
  }

  protected override state(): object {
    const { variance, noiseVariances, longestLag, correlation } = this;
    const residuals = this.#residuals;
    return { ...super.state(), correlation, variance, noiseVariances, longestLag, residuals };
  }

  protected override describe(): string[] {
    const [heading, ...body] = super.describe();
    const { family, parameters } = this.correlation;
    const values = Object.entries(parameters).map(([name, x]) => `${name} ${formatNumber(x)}`);
    const lags = `lags observed up to ${formatNumber(this.longestLag)}`;
    return [heading, `correlation: ${[family, ...values].join(", ")}; ${lags}`, ...body];
  }
}
