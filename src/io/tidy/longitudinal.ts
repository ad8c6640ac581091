// The tables of fits to visits that have times and covariates.
import type { HdLfpcaFit, ImagePrediction } from "../../multilevel/hd-lfpca/fit.js";
import type { LongitudinalInferenceFit } from "../../multilevel/longitudinal-inference/fit.js";
import type { Description, TidyTable } from "../types.js";
import {
  crossTable,
  fromOne,
  type Keys,
  numbered,
  recordTable,
  spectrumTable,
  tableOf,
  termTable,
  timeFields,
} from "./table.js";

export function imageTables(fit: HdLfpcaFit, description?: Description): TidyTable[] {
  const { grid, terms, between, within } = fit;
  const voxels: Keys = [grid.length, timeFields(grid, description)];
  const names: Keys = [terms.length, { term: terms.map(({ name }) => name) }];
  const variances = terms.flatMap((term) => [...term.variances]);
  const scored = {
    ids: fit.ids,
    visits: fit.visits,
    between: between.scores,
    within: within.scores,
    get fitted() {
      return fit.fitted;
    },
  };
  return [
    tableOf("mean", grid.length, { ...voxels[1], mean: fit.mean }),
    { ...spectrumTable(between.eigenvalues, between.explained), name: "between-eigenvalues" },
    { ...spectrumTable(within.eigenvalues, within.explained), name: "within-eigenvalues" },
    crossTable("between-eigenfunctions", names, voxels, numbered("pc", between.eigenfunctions)),
    tableOf("within-eigenfunctions", grid.length, {
      ...voxels[1],
      ...numbered("pc", within.eigenfunctions),
    }),
    crossTable("term-variances", names, [between.eigenvalues.length, { component: fromOne }], {
      variance: variances,
      share_of_total: variances.map((variance) => variance / fit.totalVariance),
    }),
    ...scoredImageTables(scored, voxels),
  ];
}

export function scoredImageTables(
  scored: Omit<ImagePrediction, "warnings">,
  voxels: Keys,
): TidyTable[] {
  const { ids, visits, between, within } = scored;
  return [
    tableOf("between-scores", ids.length, { id: ids, ...numbered("pc", between) }),
    tableOf("within-scores", within.rows, { ...visits, ...numbered("pc", within) }),
    crossTable("fitted", [within.rows, { ...visits }], voxels, {
      fitted: (k) => scored.fitted.data[k],
    }),
  ];
}

export function inferenceTables(
  fit: LongitudinalInferenceFit,
  description?: Description,
): TidyTable[] {
  const { grid, coefficients, visits, visitGrid } = fit;
  const times: Keys = [grid.length, timeFields(grid, description)];
  const variances = fit.variances.flatMap(({ visitVariance, subjectVariances }, k) => [
    ...Array.from(subjectVariances, (variance, l) => ({
      component: k + 1,
      source: `subject${l + 1}`,
      variance,
    })),
    { component: k + 1, source: "visit", variance: visitVariance },
  ]);
  const functions = fit.variances.flatMap(({ subjectFunctions: { cols, data } }, k) =>
    Array.from(data, (value, i) => ({
      component: k + 1,
      source: `subject${(i % cols) + 1}`,
      visitTime: visitGrid[Math.floor(i / cols)],
      value,
    })),
  );
  const tests = fit.tests.flatMap(({ correlation, statistics, pValues, pValue }) => [
    ...Array.from(pValues, (own, k) => ({
      correlation,
      component: k + 1,
      statistic: statistics[k],
      pValue: own,
    })),
    { correlation, component: "all", pValue },
  ]);
  const components = [
    spectrumTable(fit.eigenvalues, fit.explained),
    tableOf("eigenfunctions", grid.length, { ...times[1], ...numbered("pc", fit.eigenfunctions) }),
    tableOf("scores", visits.id.length, { ...visits, ...numbered("pc", fit.scores) }),
  ];
  return [
    termTable("coefficients", coefficients, times),
    recordTable("variances", [...variances, { source: "noise", variance: fit.noiseVariance }]),
    recordTable("subject-functions", functions),
    recordTable("tests", tests),
    ...(fit.eigenvalues.length > 0 ? components : []),
    crossTable("fitted", [visits.id.length, { ...visits }], times, {
      fitted: (k) => fit.fitted.data[k],
    }),
  ];
}
