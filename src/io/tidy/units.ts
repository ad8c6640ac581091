// The tables of fits to spatially correlated units within subjects.
import { range } from "../../data/arrays.js";
import { BivariateSpatialFit } from "../../dependent/nested/bivariate-fit.js";
import type { SpatialUnitsFit, UnitPrediction } from "../../dependent/nested/fit.js";
import type { UnitEffects } from "../../dependent/nested/in-data-units.js";
import { SpatialMultilevelFit } from "../../dependent/nested/spatial-multilevel.js";
import { RESPONSES, SERIES } from "../../dependent/nested/units.js";
import type { Description, TidyTable } from "../types.js";
import { covariogramTable, placeFields } from "./dependent.js";
import {
  columnFields,
  crossTable,
  type Fields,
  type Keys,
  numbered,
  recordTable,
  spectrumTable,
  tableOf,
  timeFields,
} from "./table.js";

/** The times of each response in turn. */
export function pointKeys(times: Float64Array, responses: number, description?: Description): Keys {
  const stacked = range(responses).flatMap(() => [...times]);
  const response = (k: number): string => RESPONSES[Math.floor(k / times.length)];
  return [
    stacked.length,
    { ...(responses > 1 && { response }), ...timeFields(stacked, description) },
  ];
}

export function effectTables(
  {
    ids,
    visits,
    between,
    within,
    spatialEffects,
  }: UnitEffects & Pick<UnitPrediction, "ids" | "visits">,
  places: Fields = {},
): TidyTable[] {
  const effects = columnFields(
    (p) => `effect_${RESPONSES[p]}`,
    spatialEffects.cols,
    () => spatialEffects,
  );
  return [
    tableOf("between-scores", ids.length, { id: ids, ...numbered("pc", between) }),
    tableOf("within-scores", within.rows, { ...visits, ...numbered("pc", within) }),
    tableOf("spatial-effects", within.rows, { ...visits, ...places, ...effects }),
  ];
}

export function unitTables(fit: SpatialUnitsFit<unknown>, description?: Description): TidyTable[] {
  const { ids, groups, visits, meanBands, spatialEffects, covariogram } = fit;
  const points = pointKeys(fit.grid, spatialEffects.cols, description);
  const limit =
    (name: "standardErrors" | "lower" | "upper") =>
    (k: number): number =>
      meanBands[Math.floor(k / points[0])][name][k % points[0]];
  const levels = (["between", "within"] as const).flatMap((name) =>
    [
      spectrumTable(fit[name].eigenvalues, fit[name].explained),
      tableOf("eigenfunctions", points[0], {
        ...points[1],
        ...numbered("pc", fit[name].eigenfunctions),
      }),
    ].map((table) => ({ ...table, name: `${name}-${table.name}` })),
  );
  return [
    crossTable("means", [groups.length, { group: groups }], points, {
      mean: fit.means.data,
      standard_error: limit("standardErrors"),
      lower: limit("lower"),
      upper: limit("upper"),
    }),
    recordTable("tests", fit.tests),
    recordTable(
      "variance-shares",
      fit.varianceShares.map((shares, p) => ({
        response: RESPONSES[p],
        ...shares,
        noiseVariance: fit.noiseVariances[p],
      })),
    ),
    ...(covariogram ? [covariogramTable(covariogram)] : []),
    ...levels,
    ...effectTables(
      { ids, visits, spatialEffects, between: fit.between.scores, within: fit.within.scores },
      placeFields(fit.coordinates),
    ),
    crossTable("fitted", [visits.id.length, { ...visits }], points, {
      fitted: (k) => fit.fitted.data[k],
    }),
    ...(fit instanceof SpatialMultilevelFit ? [sensitivityTable(fit)] : []),
    ...(fit instanceof BivariateSpatialFit ? bivariateTables(fit) : []),
  ];
}

function sensitivityTable({ sensitivity }: SpatialMultilevelFit): TidyTable {
  return recordTable(
    "sensitivity",
    sensitivity.map(({ omitted, covariogram, ...rest }) => ({
      omitted: omitted.join(" "),
      spatialVariance: covariogram[0],
      ...rest,
    })),
  );
}

function bivariateTables({ matern, validation }: BivariateSpatialFit): TidyTable[] {
  return [
    ...(matern
      ? [
          tableOf("matern", SERIES.length, {
            series: SERIES,
            variance: matern.variances,
            smoothness: matern.smoothness,
            decay: matern.decay,
          }),
        ]
      : []),
    recordTable(
      "validation",
      validation.map((own, p) => ({ response: RESPONSES[p], ...own })),
    ),
  ];
}
