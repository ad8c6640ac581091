import { locatedColumns } from "../../catalog/dependent-methods.js";
import type { CurvesInput } from "../../data/curves.js";
import type { NestedInput } from "../../data/nested.js";
import { SpaceFit } from "../../dependent/space/space-fit.js";
import type { FpcaFit } from "../../functional/fpca-fit.js";
import type { PredictOptions } from "../../functional/prediction.js";
import type { SemiparametricFit } from "../../functional/semiparametric/fit.js";
import type { VisitsInput } from "../../functional/semiparametric/panel.js";
import type { MultilevelFit } from "../../multilevel/multilevel-fit.js";
import { arrangeLong } from "../layouts/long.js";
import { readInput } from "../read.js";
import { readWith } from "../read-file.js";
import { bandFields, crossTable, numbered, tableOf, timeFields } from "../tidy/table.js";
import type { Needs, Predictions, ReadOptions, Sources } from "../types.js";

export async function predictCurves(
  source: Sources,
  fit: FpcaFit,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const { data, description } = await readInput(source, ...curveNeeds(fit, reading));
  const prediction = fit.predict(data as CurvesInput, settings);
  const { ids, scores, times, warnings } = prediction;
  const tables = [
    tableOf("scores", ids.length, { id: ids, ...numbered("pc", scores) }),
    crossTable(
      "curves",
      [ids.length, { id: ids }],
      [times.length, timeFields(times, description)],
      bandFields(prediction),
    ),
  ];
  return { tables, description, warnings };
}

/** Located curves have their coordinates under the names in the fit, unless others are given. */
function curveNeeds(fit: FpcaFit, reading: ReadOptions): [Needs, ReadOptions] {
  if (!(fit instanceof SpaceFit)) return [{ input: "curves" }, reading];
  const coordinates = reading.extra?.coordinates ?? fit.coordinates.columnNames;
  return [
    { input: "curves", columns: locatedColumns },
    { ...reading, extra: { coordinates } },
  ];
}

/** The file lists visits, with the covariates under their names in the fit. It needs no values. */
export async function predictVisits(
  source: Sources,
  fit: SemiparametricFit,
  reading: ReadOptions,
  { level }: PredictOptions,
): Promise<Predictions> {
  const terms = {
    covariates: fit.coefficients.names,
    varying: fit.varying.map(({ name }) => name),
  };
  const used = Object.entries(terms)
    .map(
      ([field, names]) =>
        [field, reading.extra?.[field] ?? names.filter((name) => name !== "intercept")] as const,
    )
    .filter(([, names]) => names.length > 0);
  const columns = Object.fromEntries(used.map(([field]) => [field, { help: field, many: true }]));
  const { data, description } = await readWith(
    source,
    { input: "curves", columns },
    { ...reading, extra: Object.fromEntries(used) },
    (sheet, { fields, taken }) => arrangeLong(sheet, fields, taken, false),
  );
  const { id, t } = data as { id: string[]; t: Float64Array };
  const { values, mean, standardErrors, lower, upper, warnings } = fit.predict(
    data as VisitsInput,
    { level },
  );
  const fields = {
    id,
    ...timeFields(t, description),
    predicted: values,
    mean,
    standard_error: standardErrors,
    lower,
    upper,
  };
  return { tables: [tableOf("predictions", t.length, fields)], description, warnings };
}

export async function predictNested(
  source: Sources,
  fit: MultilevelFit,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const { data, description } = await readInput(source, { input: "nested" }, reading);
  const prediction = fit.predict(data as NestedInput, settings);
  const { ids, visits, times, between, within, warnings } = prediction;
  const tables = [
    tableOf("between-scores", ids.length, { id: ids, ...numbered("pc", between.scores) }),
    tableOf("within-scores", visits.id.length, { ...visits, ...numbered("pc", within.scores) }),
    crossTable(
      "curves",
      [visits.id.length, { ...visits }],
      [times.length, timeFields(times, description)],
      bandFields(prediction),
    ),
  ];
  return { tables, description, warnings };
}
