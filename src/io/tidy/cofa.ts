// The tables of the factors that curves share with scalars.
import { range } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import type { CofaFit } from "../../multivariate/cofa/fit.js";
import type { Description, TidyTable } from "../types.js";
import { bySet } from "./joint.js";
import { columnFields, crossTable, numbered, recordTable, tableOf, timeFields } from "./table.js";

export function factorScoreTable(
  { factors }: CofaFit,
  ids: readonly Id[],
  scores: Matrix,
): TidyTable {
  const columns = columnFields(
    (k) => factors[k],
    factors.length,
    () => scores,
  );
  return tableOf("scores", ids.length, { id: ids, ...columns });
}

export function cofaTables(fit: CofaFit, description?: Description): TidyTable[] {
  const { sets, scalars, factors, slopes, strengths } = fit;
  const { names } = scalars;
  const variances = Object.values(fit.eigenvalues).flatMap((values) => [...values]);
  const selected = new Set(fit.selected);
  return [
    recordTable(
      "factors",
      range(factors.length).map((k) => ({
        factor: factors[k],
        eigenvalue: variances[k],
        slope: slopes[k],
        strength: strengths[k],
      })),
    ),
    bySet(sets, ({ grid, mean, common, own }) =>
      tableOf("eigenfunctions", grid.length, {
        ...timeFields(grid, description),
        mean,
        ...numbered("common", common),
        ...numbered("curves", own),
      }),
    ),
    tableOf("loadings", names.length, {
      scalar: names,
      selected: (j) => Number(selected.has(names[j])),
      mean: scalars.mean,
      scale: scalars.scale,
      ...numbered("common", scalars.common),
      ...numbered("scalars", scalars.own),
    }),
    bySet(sets, ({ name, grid }) => {
      let cross: Matrix | undefined;
      const covariance = (k: number): number => {
        cross ??= fit.crossCovariance(name);
        return cross.data[k];
      };
      return crossTable(
        "cross-covariance",
        [grid.length, timeFields(grid, description)],
        [names.length, { scalar: names }],
        { covariance },
      );
    }),
    factorScoreTable(fit, fit.ids, fit.scores),
  ];
}
