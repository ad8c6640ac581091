// The tables of fits to curves that depend on each other.
import type { Matrix } from "../../data/matrix.js";
import { type Covariogram, distancesOf } from "../../dependent/covariogram.js";
import type { SeriesFit } from "../../dependent/series/series-fit.js";
import type { SpaceFit } from "../../dependent/space/space-fit.js";
import type { Description, TidyTable } from "../types.js";
import { curveTables } from "./curves.js";
import {
  bandFields,
  columnFields,
  crossTable,
  type Fields,
  numbered,
  recordTable,
  tableOf,
  timeFields,
} from "./table.js";

export function spaceTables(fit: SpaceFit, description?: Description): TidyTable[] {
  const { ids, coordinates, scores } = fit;
  return [
    ...curveTables(fit, description),
    tableOf("sites", ids.length, {
      id: ids,
      ...placeFields(coordinates),
      ...numbered("pc", scores),
    }),
    recordTable(
      "correlations",
      fit.correlations.map((parameters, k) => ({ component: k + 1, ...parameters })),
    ),
    covariogramTable(fit.covariogram),
    recordTable("tests", fit.tests),
  ];
}

export function seriesTables(fit: SeriesFit, description?: Description): TidyTable[] {
  const { ids, grid, seasonal } = fit;
  const { frequencies, traces } = fit.periodicity;
  const forecast = fit.forecast();
  return [
    ...curveTables(fit, description),
    crossTable(
      "forecast",
      [forecast.ids.length, { id: forecast.ids }],
      [grid.length, timeFields(grid, description)],
      bandFields(forecast),
    ),
    tableOf("periodicity", traces.length, {
      frequency: frequencies,
      period: (k) => (2 * Math.PI) / frequencies[k],
      trace: traces,
    }),
    ...(seasonal ? [tableOf("season", ids.length, { id: ids, level: seasonal })] : []),
  ];
}

export function covariogramTable(covariogram: Covariogram): TidyTable {
  const { series, offsets, pairs, empirical, fitted } = covariogram;
  const lags = { ...placeFields(offsets, "d"), distance: distancesOf(covariogram), pairs };
  return crossTable("covariogram", [pairs.length, lags], [series.length, { series }], {
    empirical: empirical.data,
    fitted: fitted.data,
  });
}

export function placeFields(places: Matrix, prefix = ""): Fields {
  return columnFields(
    (axis) => prefix + "xy"[axis],
    places.cols,
    () => places,
  );
}
