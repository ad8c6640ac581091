// The tables of fits to visits that have times and covariates.
import type { HdLfpcaFit, ImagePrediction } from "../../multilevel/hd-lfpca/fit.js";
import type { Description, TidyTable } from "../types.js";
import {
  crossTable,
  fromOne,
  type Keys,
  numbered,
  spectrumTable,
  tableOf,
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
