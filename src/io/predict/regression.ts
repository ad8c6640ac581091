import type { FunctionalRegressionFit } from "../../regression/functional-regression/fit.js";
import type { RegressionPredictOptions } from "../../regression/functional-regression/options.js";
import { timeKeys } from "../tidy/regression.js";
import { crossTable } from "../tidy/table.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";
import { bandFields } from "./curves.js";
import { readNewSubjects } from "./joint.js";

/** A single set of curves under a name that the fit does not know is taken for the predictor. */
export async function predictResponses(
  sources: Sources,
  fit: FunctionalRegressionFit,
  reading: ReadOptions,
  settings: RegressionPredictOptions,
): Promise<Predictions> {
  const { predictor, response } = fit;
  const known = { curves: [predictor.name], scalars: response.grid ? [] : [response.name] };
  const { data, description } = await readNewSubjects(sources, known, reading);
  const [name, other] = Object.keys(data.curves);
  const isNameless = name !== undefined && other === undefined && name !== response.name;
  const prediction = fit.predict(
    isNameless ? { curves: { [predictor.name]: data.curves[name] } } : data,
    settings,
  );
  const { ids, times, warnings } = prediction;
  const table = crossTable(
    "predictions",
    [ids.length, { id: ids }],
    timeKeys(times, description),
    bandFields(prediction),
  );
  return { tables: [table], description, warnings };
}
