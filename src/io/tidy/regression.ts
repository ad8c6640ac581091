// The tables of cross-covariances and of regressions on curves.
import type { Matrix } from "../../data/matrix.js";
import type { ConfidenceBands } from "../../numeric/bootstrap.js";
import type { CrossCovarianceFit } from "../../regression/cross-covariance/fit.js";
import type { FunctionalRegressionFit } from "../../regression/functional-regression/fit.js";
import type { Side } from "../../regression/surface.js";
import type { VaryingCoefficientFit } from "../../regression/varying-coefficient/fit.js";
import type { Description, TidyTable } from "../types.js";
import { bySet } from "./joint.js";
import {
  crossTable,
  type Fields,
  fromOne,
  type Keys,
  numbered,
  tableOf,
  timeFields,
} from "./table.js";

export function crossCovarianceTables(
  fit: CrossCovarianceFit,
  description?: Description,
): TidyTable[] {
  const { sides, covariance, bands } = fit;
  return [
    surfaceTable("covariance", sides, covariance, bands, description),
    meanTable(sides, description),
  ];
}

export function functionalRegressionTables(
  fit: FunctionalRegressionFit,
  description?: Description,
): TidyTable[] {
  const { predictor, response, association, coefficients, leftOut, ids } = fit;
  const sides = [predictor, response];
  const times = timeKeys(response.grid, description);
  const components = (name: string, count: number): Keys => [count, { [name]: fromOne }];
  let fitted: Matrix | undefined;
  const fittedAt = (k: number): number => {
    fitted ??= fit.predict().curves;
    return fitted.data[k];
  };
  const leftIds = leftOut?.ids ?? [];
  return [
    surfaceTable("slope", sides, fit.slope, fit.bands?.slope, description),
    tableOf("intercept", times[0], {
      ...times[1],
      intercept: fit.intercept,
      r_squared: association.pointwise,
    }),
    crossTable(
      "components",
      components("predictor", coefficients.rows),
      components("response", coefficients.cols),
      {
        coefficient: coefficients.data,
        r_squared: association.components.data,
      },
    ),
    meanTable(sides, description),
    crossTable("fitted", [ids.length, { id: ids }], times, { fitted: fittedAt }),
    crossTable("left-out", [leftIds.length, { id: leftIds }], times, {
      predicted: leftOut?.curves.data ?? [],
      standard_error: leftOut?.standardErrors.data ?? [],
    }),
  ];
}

export function varyingCoefficientTables(
  fit: VaryingCoefficientFit,
  description?: Description,
): TidyTable[] {
  const { names, grid, coefficients, principal, bands, stages } = fit;
  const times = timeKeys(grid, description);
  const at = (pick: (term: number, g: number) => number) => (k: number) =>
    pick(Math.floor(k / grid.length), k % grid.length);
  const limits: Fields = bands
    ? {
        standard_error: at((j, g) => bands.coefficients[j].standardErrors[g]),
        lower: at((j, g) => bands.coefficients[j].pointwise.lower[g]),
        upper: at((j, g) => bands.coefficients[j].pointwise.upper[g]),
      }
    : {};
  const searches = stages.map(({ rankPenalties, groupPenalties, bic }, k) =>
    crossTable(
      `bic-stage${k + 1}`,
      [bic.rows, { rank_penalty: rankPenalties }],
      [bic.cols, { group_penalty: groupPenalties }],
      { bic: bic.data },
    ),
  );
  return [
    crossTable("coefficients", [names.length, { term: names }], times, {
      estimate: at((j, g) => coefficients.data[g * names.length + j]),
      ...limits,
    }),
    tableOf("loadings", names.length, {
      term: names,
      selected: names.map((name) => Number(fit.selected.includes(name))),
      ...(bands && { selection_share: bands.selectionShares }),
      ...numbered("function", principal.loadings),
    }),
    tableOf("principal-functions", grid.length, {
      ...times[1],
      ...numbered("function", principal.functions),
    }),
    tableOf("singular-values", fit.rank, {
      function: fromOne,
      singular_value: principal.singularValues,
    }),
    ...searches,
  ];
}

/** A scalar has one row, and no time. */
export function timeKeys(
  grid: Float64Array | undefined,
  description?: Description,
  suffix = "",
): Keys {
  return grid?.length ? [grid.length, timeFields(grid, description, suffix)] : [1, {}];
}

function meanTable(sides: readonly Side[], description?: Description): TidyTable {
  const curves = sides.flatMap(({ name, grid, mean }) => (grid ? { name, grid, mean } : []));
  return bySet(curves, ({ grid, mean }) =>
    tableOf("mean", grid.length, { ...timeFields(grid, description), mean }),
  );
}

function surfaceTable(
  name: string,
  sides: readonly Side[],
  { data }: Matrix,
  bands: ConfidenceBands | undefined,
  description?: Description,
): TidyTable {
  const [rows, cols] = sides.map(({ grid }, j) => timeKeys(grid, description, String(j + 1)));
  const limits: Fields = bands ? { standard_error: bands.standardErrors, ...bands.pointwise } : {};
  return crossTable(name, rows, cols, { [name]: data, ...limits });
}
