import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, sum } from "../../data/arrays.js";
import { CovariaError } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { columnLabel } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { CovarianceFit } from "../../matrix/covariance-fit.js";
import { notConverged, requireCovarianceFit } from "../estimator.js";
import { minimizeNonNegative } from "./long-only.js";

export interface PortfolioOptions {
  /** Allow no negative weight. Default false. */
  longOnly?: boolean;
}

export const portfolioOptions: OptionTable<PortfolioOptions> = {
  longOnly: { accepts: [{ type: "boolean" }], help: "allow no negative weight" },
};

export interface Portfolio {
  /** One for each asset. They sum to 1. */
  readonly weights: Float64Array;
  /** √(wᵀΣw) under the estimate. */
  readonly risk: number;
  readonly warnings: readonly Warning[];
}

/**
 * The weights that minimise wᵀΣw and sum to 1: Σ⁻¹1/(1ᵀΣ⁻¹1), unless they have to be non-negative.
 * Only solves or products are used, so a structured estimate never becomes a p × p matrix.
 *
 * @example
 * const { weights, risk } = minimumVariance(ledoitWolf(returns), { longOnly: true });
 */
export function minimumVariance(fit: CovarianceFit, options: PortfolioOptions = {}): Portfolio {
  checkOptions("minimumVariance", portfolioOptions, options);
  requireCovarianceFit("minimumVariance", fit);
  const { holdings, converged } = options.longOnly
    ? longOnlyHoldings(fit)
    : { holdings: fit.solve(new Float64Array(fit.p).fill(1)), converged: true };
  const total = sum(holdings);
  const weights = holdings.map((holding) => holding / total);
  const warnings = converged
    ? []
    : [notConverged("The long-only solver", "Use a better-conditioned estimate.")];
  return { weights, risk: Math.sqrt(dot(weights, fit.multiply(weights))), warnings };
}

/** The weights are proportional to the v ≥ 0 that minimises ½vᵀΣv − 1ᵀv, found on Σ's correlations. */
function longOnlyHoldings(fit: CovarianceFit): { holdings: Float64Array; converged: boolean } {
  const [least] = extent(fit.variances);
  if (least <= 0) {
    const column = columnLabel(fit, fit.variances.indexOf(least));
    throw new CovariaError(
      "SINGULAR",
      `Column ${column} has no risk, so it would take all the weight. Leave it out.`,
    );
  }
  const form = CovarianceFit.formOf(fit);
  const inverse = fit.variances.map((variance) => 1 / Math.sqrt(variance));
  const unscale = (x: Float64Array): Float64Array => x.map((value, j) => value * inverse[j]);
  const multiply = (x: Float64Array): Float64Array =>
    withWorkspace((scope) => {
      const row = scope.vectorFrom(unscale(x));
      form.multiplyRows(row);
      return unscale(row.view());
    });
  const { v, converged } = minimizeNonNegative(
    multiply,
    inverse.map((value) => value * Math.sqrt(least)),
  );
  return { holdings: unscale(v), converged };
}
