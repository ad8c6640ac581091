// The tables of fits to curves.

import type { FpcaFit } from "../../functional/fpca-fit.js";
import type { SemiparametricFit } from "../../functional/semiparametric/fit.js";
import { SnippetsFit } from "../../functional/snippets/fit.js";
import type { MultilevelFit } from "../../multilevel/multilevel-fit.js";
import type { Description, TidyTable } from "../types.js";
import {
  crossTable,
  type Fields,
  numbered,
  spectrumTable,
  tableOf,
  termTable,
  timeFields,
} from "./table.js";

export function curveTables(fit: FpcaFit, description?: Description): TidyTable[] {
  const { grid, ids } = fit;
  const times = (suffix = ""): [number, Fields] => [
    grid.length,
    timeFields(grid, description, suffix),
  ];
  const [size, time] = times();
  const variances = fit instanceof SnippetsFit && {
    variance: fit.variance,
    noise_variance: fit.noiseVariances,
  };
  return [
    tableOf("mean", size, { ...time, mean: fit.mean, ...variances }),
    spectrumTable(fit.eigenvalues, fit.explained),
    tableOf("eigenfunctions", size, { ...time, ...numbered("pc", fit.eigenfunctions) }),
    tableOf("scores", ids.length, { id: ids, ...numbered("pc", fit.scores) }),
    crossTable("fitted", [ids.length, { id: ids }], [size, time], {
      fitted: (k) => fit.fitted.data[k],
    }),
    crossTable("covariance", times("1"), times("2"), { covariance: (k) => fit.covariance.data[k] }),
  ];
}

export function semiparametricTables(
  fit: SemiparametricFit,
  description?: Description,
): TidyTable[] {
  const { grid, coefficients, correlation } = fit;
  const parameter = Object.keys(correlation.parameters);
  return [
    tableOf("coefficients", coefficients.names.length, {
      term: coefficients.names,
      estimate: coefficients.estimates,
      standard_error: coefficients.standardErrors,
    }),
    termTable(
      "curves",
      [...fit.varying, fit.variance],
      [grid.length, timeFields(grid, description)],
    ),
    tableOf("correlation", parameter.length, {
      parameter,
      estimate: parameter.map((name) => correlation.parameters[name]),
      standard_error: parameter.map((name) => correlation.standardErrors[name] ?? Number.NaN),
    }),
  ];
}

export function multilevelTables(fit: MultilevelFit, description?: Description): TidyTable[] {
  const { grid, ids, visits, visitLabels } = fit;
  const [size, time] = [grid.length, timeFields(grid, description)];
  const levels = (["between", "within"] as const).flatMap((name) => {
    const { eigenvalues, explained, eigenfunctions, scores } = fit[name];
    const owners = name === "between" ? { id: ids } : visits;
    return [
      spectrumTable(eigenvalues, explained),
      tableOf("eigenfunctions", size, { ...time, ...numbered("pc", eigenfunctions) }),
      tableOf("scores", scores.rows, { ...owners, ...numbered("pc", scores) }),
    ].map((table) => ({ ...table, name: `${name}-${table.name}` }));
  });
  return [
    tableOf("mean", size, { ...time, mean: fit.mean }),
    crossTable("visit-shifts", [visitLabels.length, { visit: visitLabels }], [size, time], {
      shift: fit.visitShifts.data,
    }),
    ...levels,
    crossTable("fitted", [visits.id.length, { ...visits }], [size, time], {
      fitted: (k) => fit.fitted.data[k],
    }),
  ];
}
