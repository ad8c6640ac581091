// Predictions of the fits to visits. Covariates are found under their names in the fit.

import { invalidInput } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import type { PredictOptions } from "../../functional/prediction.js";
import type { HdLfpcaFit } from "../../multilevel/hd-lfpca/fit.js";
import type { LongitudinalInferenceFit } from "../../multilevel/longitudinal-inference/fit.js";
import { type VisitTableInput, visitColumns } from "../../multilevel/visit-table.js";
import { readInput } from "../read.js";
import { scoredImageTables } from "../tidy/longitudinal.js";
import { bandFields, crossTable, rowFields, timeFields } from "../tidy/table.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";

export async function predictImages(
  source: Sources,
  fit: HdLfpcaFit,
  reading: ReadOptions,
): Promise<Predictions> {
  const names = fit.terms.slice(fit.slope ? 2 : 1).map(({ name }) => name);
  const { data, description } = await readInput(
    source,
    { input: "nested", columns: visitColumns },
    { ...reading, extra: { covariates: names, ...reading.extra } },
  );
  const prediction = fit.predict(data as VisitTableInput);
  const tables = scoredImageTables(prediction, [
    fit.grid.length,
    timeFields(fit.grid, description),
  ]);
  return { tables, description, warnings: prediction.warnings };
}

/** The file holds a row of covariates for each mean curve. */
export async function predictMeans(
  source: Sources,
  fit: LongitudinalInferenceFit,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const names = fit.coefficients.slice(1).map(({ name }) => name);
  if (names.length === 0)
    throw invalidInput("This model has no covariates, so its intercept is its only mean curve.");
  const { data, description } = await readInput(
    source,
    { input: "matrix" },
    { ...reading, columns: reading.columns ?? names },
  );
  const { rows, cols, data: values } = data as Matrix;
  const means = fit.predict({ covariates: { rows, cols, data: values } }, settings);
  const { times } = means;
  const table = crossTable(
    "curves",
    [rows, rowFields(description)],
    [times.length, timeFields(times)],
    bandFields(means),
  );
  return { tables: [table], description, warnings: [] };
}
