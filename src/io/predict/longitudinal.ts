// Predictions of the fits to visits. Covariates are found under their names in the fit.
import type { HdLfpcaFit } from "../../multilevel/hd-lfpca/fit.js";
import { type VisitTableInput, visitColumns } from "../../multilevel/visit-table.js";
import { readInput } from "../read.js";
import { scoredImageTables } from "../tidy/longitudinal.js";
import { timeFields } from "../tidy/table.js";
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
