// Standard errors from resampled subjects, which count the error in the estimated variance too.
import { centreColumns } from "../../../bindings/entries.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { CovariaError, insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, diagonalOf, type Matrix } from "../../data/matrix.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { Random } from "../../numeric/random.js";
import { type Estimates, estimate } from "./estimate.js";
import { attempt } from "./likelihood.js";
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

/** Every resample keeps the bandwidths and the family of the fit. */
export function bootstrap(
  data: Regressors,
  found: Estimates,
  grid: Float64Array,
  replicates: number,
  options: SemiparametricOptions,
): Uncertainty {
  const { panel, intercept, constant } = data;
  const { model, parameters } = found.correlation;
  const bandwidth = { mean: found.meanBandwidth?.value, variance: found.varianceBandwidth.value };
  const random = new Random(options.seed);
  const resample = (): number[][] =>
    withWorkspace((scope) => {
      const drawn = takeVisits(
        panel,
        panel.ids.map(() => random.integer(panel.ids.length)),
      );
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
  const draws = range(replicates)
    .map(() => attempt(resample))
    .filter((draw): draw is number[][] => !(draw instanceof CovariaError));
  const failures = `${replicates - draws.length} of ${replicates} resamples could not be fitted`;
  if (2 * draws.length < replicates)
    throw insufficientData(`${failures}. Leave out \`bootstrap\`.`);

  const [initial, refitted, theta] = range(3).map((part) =>
    spread(draws.map((draw) => draw[part])),
  );
  const variances = diagonalOf(theta);
  const errors = Object.keys(parameters).map((name, k) => [name, Math.sqrt(variances[k])]);
  const warning = { code: "RESAMPLES_FAILED", message: `${failures}, and were left out.` };
  const warnings = draws.length < replicates ? [warning] : [];
  return { initial, refitted, errors: Object.fromEntries(errors), warnings };
}

function spread(rows: number[][]): Matrix {
  const table = buildMatrix(rows.length, rows[0].length, (i, k) => rows[i][k]);
  if (table.cols === 0) return { ...table, rows: 0 };
  return withWorkspace((scope) => {
    const centred = scope.matrixFrom(table);
    centreColumns(centred);
    return symmetricProduct(scope, centred.T, centred, 1 / (rows.length - 1)).toMatrix();
  });
}
