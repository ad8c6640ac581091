// Standard errors from resampled subjects, which count the error in the estimated variance too.

import { withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import { diagonalOf, type Matrix } from "../../data/matrix.js";
import { covariance } from "../../matrix/covariance.js";
import { bootstrap, type Resample } from "../../numeric/bootstrap.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { type Estimates, estimate } from "./estimate.js";
import type { SemiparametricOptions } from "./options.js";
import { takeVisits } from "./panel.js";
import { type Regressors, uploadRegressors } from "./regressors.js";

/** The covariances of the standardised coefficients, and the errors of the correlation. */
export interface Uncertainty {
  readonly initial: Matrix;
  readonly refitted: Matrix;
  readonly errors: ParameterValues;
  readonly warnings: Warning[];
}

/**
 * Every resample keeps the bandwidths and the family of the fit. Coefficients from differences keep
 * their sandwich: a subject drawn twice is its own neighbour, and those differences are all zero.
 */
export function resampledErrors(
  data: Regressors,
  found: Estimates,
  grid: Float64Array,
  replicates: number,
  options: SemiparametricOptions,
): Uncertainty {
  const { panel, intercept, constant } = data;
  const { model, parameters } = found.correlation;
  const bandwidth = { mean: found.meanBandwidth?.value, variance: found.varianceBandwidth.value };
  const refit = ({ units }: Resample): number[][] =>
    withWorkspace((scope) => {
      const drawn = takeVisits(panel, units);
      const own = uploadRegressors(scope, drawn, intercept, grid);
      const again = estimate(
        scope,
        own,
        { models: [model], rule: "bic" },
        { ...options, bandwidth },
      );
      const shift = intercept === "constant" ? own.level - data.level : 0;
      const rescaled = [again.initial, again.refitted].map(({ estimates }) =>
        Array.from(
          estimates,
          (value, k) => (value * own.constant.units[k] + (k === 0 ? shift : 0)) / constant.units[k],
        ),
      );
      return [...rescaled, Object.values(again.correlation.parameters)];
    });
  const { results: draws, warnings } = bootstrap(panel.ids.length, refit, {
    replicates,
    seed: options.seed,
  });
  const [initial, refitted, theta] = range(3).map((part) =>
    spread(draws.map((draw) => draw[part])),
  );
  const variances = diagonalOf(theta);
  const errors = Object.keys(parameters).map((name, k) => [name, Math.sqrt(variances[k])]);
  return {
    initial: found.initial.byDifferences ? found.initial.covariance : initial,
    refitted: found.refitted.byDifferences ? found.refitted.covariance : refitted,
    errors: Object.fromEntries(errors),
    warnings,
  };
}

function spread(rows: number[][]): Matrix {
  if (rows[0].length > 0) return covariance(rows).covariance;
  return { rows: 0, cols: 0, data: new Float64Array() };
}
