// The results of each kind of fit as tables.

import { BacktestFit } from "../../applications/portfolio/backtest-fit.js";
import { isList, isRecord } from "../../data/arrays.js";
import type { Fit } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { kebabCase } from "../../data/text.js";
import { SpatialUnitsFit } from "../../dependent/nested/fit.js";
import { SeriesFit } from "../../dependent/series/series-fit.js";
import { SpaceFit } from "../../dependent/space/space-fit.js";
import { FpcaFit } from "../../functional/fpca-fit.js";
import { SemiparametricFit } from "../../functional/semiparametric/fit.js";
import { CovarianceFit } from "../../matrix/covariance-fit.js";
import { HdLfpcaFit } from "../../multilevel/hd-lfpca/fit.js";
import { LongitudinalInferenceFit } from "../../multilevel/longitudinal-inference/fit.js";
import { MultilevelFit } from "../../multilevel/multilevel-fit.js";
import { CofaFit } from "../../multivariate/cofa/fit.js";
import { MixedResponseFit } from "../../multivariate/mixed-response/fit.js";
import { MultiscaleFit } from "../../multivariate/multiscale/fit.js";
import { MultivariateFit } from "../../multivariate/multivariate-fpca/fit.js";
import { CrossCovarianceFit } from "../../regression/cross-covariance/fit.js";
import { FunctionalRegressionFit } from "../../regression/functional-regression/fit.js";
import { VaryingCoefficientFit } from "../../regression/varying-coefficient/fit.js";
import type { Description, TidyTable, Value } from "../types.js";
import { cofaTables } from "./cofa.js";
import { curveTables, multilevelTables, semiparametricTables } from "./curves.js";
import { seriesTables, spaceTables } from "./dependent.js";
import { multivariateTables } from "./joint.js";
import { imageTables, inferenceTables } from "./longitudinal.js";
import { backtestTables, covarianceTables } from "./matrices.js";
import { mixedResponseTables } from "./mixed-response.js";
import { multiscaleTables } from "./multiscale.js";
import {
  crossCovarianceTables,
  functionalRegressionTables,
  varyingCoefficientTables,
} from "./regression.js";
import { type Fields, fromOne, numbered, recordTable, tableOf, timeFields } from "./table.js";
import { unitTables } from "./units.js";

/**
 * A fit's results as tidy tables. Large ones cost nothing until their rows are asked for. With the
 * `description` of the file, times that were dates get their dates back.
 */
export function tidyTables(fit: Fit, description?: Description): TidyTable[] {
  return [...resultTables(fit, description), ...tuningTables(fit)].filter(
    (table) => table.rowCount > 0,
  );
}

function resultTables(fit: Fit, description?: Description): TidyTable[] {
  if (fit instanceof CovarianceFit) return covarianceTables(fit);
  if (fit instanceof SeriesFit) return seriesTables(fit, description);
  if (fit instanceof SpaceFit) return spaceTables(fit, description);
  if (fit instanceof FpcaFit) return curveTables(fit, description);
  if (fit instanceof MultilevelFit) return multilevelTables(fit, description);
  if (fit instanceof SpatialUnitsFit) return unitTables(fit, description);
  if (fit instanceof HdLfpcaFit) return imageTables(fit, description);
  if (fit instanceof LongitudinalInferenceFit) return inferenceTables(fit, description);
  if (fit instanceof SemiparametricFit) return semiparametricTables(fit, description);
  if (fit instanceof CofaFit) return cofaTables(fit, description);
  if (fit instanceof MultiscaleFit) return multiscaleTables(fit, description);
  if (fit instanceof MixedResponseFit) return mixedResponseTables(fit, description);
  if (fit instanceof MultivariateFit) return multivariateTables(fit, description);
  if (fit instanceof VaryingCoefficientFit) return varyingCoefficientTables(fit, description);
  if (fit instanceof CrossCovarianceFit) return crossCovarianceTables(fit, description);
  if (fit instanceof FunctionalRegressionFit) return functionalRegressionTables(fit, description);
  if (fit instanceof BacktestFit) return backtestTables(fit, description);
  return fieldTables(fit, "", description);
}

/** For any other fit: a table for each public vector or matrix, by time or id where it fits one. */
function fieldTables(
  owner: object,
  prefix: string,
  description?: Description,
  outer: Record<string, unknown> = {},
): TidyTable[] {
  const context = { ...outer, ...owner };
  const keysFor = (rows: number): Fields => {
    const { grid, ids } = context as { grid?: ArrayLike<number>; ids?: ArrayLike<Value> };
    if (grid?.length === rows && ids?.length !== rows) return timeFields(grid, description);
    return ids?.length === rows && grid?.length !== rows ? { id: ids } : { row: fromOne };
  };
  return Object.entries(owner).flatMap(([field, value]) => {
    const name = prefix + kebabCase(field);
    if (["tuning", "warnings", "parts", "grid", "ids"].includes(field)) return [];
    if (isList(value) && typeof value[0] !== "object") {
      return [
        tableOf(name, value.length, { ...keysFor(value.length), value: value as ArrayLike<Value> }),
      ];
    }
    if (!isRecord(value)) return [];
    if (!(value.data instanceof Float64Array))
      return prefix ? [] : fieldTables(value, `${name}-`, description, context);
    const matrix = value as unknown as Matrix;
    return [tableOf(name, matrix.rows, { ...keysFor(matrix.rows), ...numbered("column", matrix) })];
  });
}

function tuningTables({ tuning }: Fit): TidyTable[] {
  const entries = Object.entries(tuning);
  const tried = entries.flatMap(([parameter, { search }]) =>
    Array.from(search?.candidates ?? [], (candidate, k) => ({
      parameter,
      candidate,
      score: search?.scores[k],
    })),
  );
  return [
    recordTable(
      "tuning",
      entries.map(([parameter, { value, rule }]) => ({ parameter, value, rule })),
    ),
    recordTable("search", tried),
  ];
}
