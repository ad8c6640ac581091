import { transposed } from "../../../bindings/entries.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { formatNumber } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { interpolate, interpolateColumns } from "../../numeric/quadrature.js";
import type { Family } from "../correlation.js";
import { FpcaFit, type FpcaParts } from "../fpca-fit.js";
import { readFpcaParts } from "../read-fit.js";
import { readTimesWithin } from "../time-range.js";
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
  /** The noise variance on the grid, which is constant unless it is `heteroscedastic`. */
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
   * The covariance of the smooth curves at each s and each t within the grid. A function cannot be
   * saved, so a loaded fit with a custom family interpolates `covariance` instead.
   */
  covarianceAt(s: TimesInput, t: TimesInput = s): Matrix {
    const { grid } = this;
    const [left, right] = [readTimesWithin(s, grid, "s"), readTimesWithin(t, grid, "t")];
    const job = `A ${left.length} × ${right.length} covariance`;
    requireMemory(left.length * right.length, job, "Ask for one block at a time.");
    if (!this.#family) {
      const half = interpolateColumns(grid, this.covariance, right);
      const turned = withWorkspace((scope) => transposed(scope, scope.matrixFrom(half)).toMatrix());
      return interpolateColumns(grid, turned, left);
    }
    const [down, across] = [left, right].map((times) =>
      interpolate(grid, this.variance, times).map(Math.sqrt),
    );
    const [rows, cols] = [left.length, right.length];
    const correlations = this.#family.evaluate(
      buildMatrix(rows, cols, (i) => left[i]).data,
      buildMatrix(rows, cols, (_, j) => right[j]).data,
      this.correlation.parameters,
    );
    return buildMatrix(
      rows,
      cols,
      (i, j) => down[i] * across[j] * (left[i] === right[j] ? 1 : correlations[i * cols + j]),
    );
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
    const parameters = values.fields((value) => value.number());
    // A Fourier family has a numbered weight for each of its functions.
    let basisSize = 1;
    const place = members.length > 1 ? `_${members.indexOf("fourier") + 1}` : "";
    while (`weight${basisSize + 1}${place}` in parameters) basisSize++;
    const isBuiltIn = members.every((member) =>
      CORRELATION_NAMES.some((known) => known === member),
    );
    const family = isBuiltIn ? familyOf(members, domain, basisSize) : undefined;
    for (const parameter of family?.parameters ?? [])
      values.field(parameter.name).number(parameter.domain?.[0] ?? 0);
    return new SnippetsFit({
      ...parts,
      variance: saved.field("variance").vector(grid.length, 0),
      noiseVariances: saved.field("noiseVariances").vector(grid.length, 0),
      residuals: saved.field("residuals").vector(parts.design.t.length),
      longestLag: saved.field("longestLag").number(0),
      correlation: { family: name, parameters },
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
