import { pairedUnitColumns, unitColumns } from "../../catalog/dependent-methods.js";
import type { SpatialUnitsFit } from "../../dependent/nested/fit.js";
import type { PredictOptions } from "../../functional/prediction.js";
import { readInput } from "../read.js";
import { bandFields, crossTable } from "../tidy/table.js";
import { effectTables, pointKeys } from "../tidy/units.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";

/** The coordinates are found under their names in the fit, unless others are given. */
export async function predictUnits(
  source: Sources,
  fit: SpatialUnitsFit<unknown>,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const responses = fit.noiseVariances.length;
  const coordinates = reading.extra?.coordinates ?? fit.coordinates.columnNames;
  const { data, description } = await readInput(
    source,
    { input: "nested", columns: responses > 1 ? pairedUnitColumns : unitColumns },
    { ...reading, extra: { ...reading.extra, coordinates } },
  );
  const prediction = fit.predict(data, settings);
  const { visits, times, warnings } = prediction;
  const curves = crossTable(
    "curves",
    [visits.id.length, { ...visits }],
    pointKeys(times, responses, description),
    bandFields(prediction),
  );
  return { tables: [...effectTables(prediction), curves], description, warnings };
}
