import type { PredictOptions } from "../../functional/prediction.js";
import type { FunctionalRegressionFit } from "../../regression/functional-regression/fit.js";
import type { RegressionPredictOptions } from "../../regression/functional-regression/options.js";
import type { VaryingCoefficientFit } from "../../regression/varying-coefficient/fit.js";
import type { VaryingTargets } from "../../regression/varying-coefficient/prediction.js";
import { arrangeLong } from "../layouts/long.js";
import { readWith } from "../read-file.js";
import { timeKeys } from "../tidy/regression.js";
import { bandFields, crossTable, tableOf, timeFields } from "../tidy/table.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";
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

/**
 * A fit with covariates by row reads one long file that has every covariate, and needs no values.
 * Any other reads its subjects' scalars, with or without their curves.
 */
export async function predictVarying(
  sources: Sources,
  fit: VaryingCoefficientFit,
  reading: ReadOptions,
  { times }: PredictOptions,
): Promise<Predictions> {
  const { covariates, response, hasRowCovariates } = fit;
  const columns = { covariates: { help: "covariates", many: true } };
  const extra = { covariates };
  const { data, description } = hasRowCovariates
    ? await readWith(
        sources,
        { input: "curves", columns },
        { ...reading, extra },
        (sheet, { fields, taken }) => arrangeLong(sheet, fields, taken, false),
      )
    : await readNewSubjects(sources, { curves: [response], scalars: covariates }, reading);
  const { id, t, values, warnings } = fit.predict(data as VaryingTargets, { times });
  const table = tableOf("predictions", t.length, {
    id,
    ...timeFields(t, description),
    predicted: values,
  });
  return { tables: [table], description, warnings };
}
