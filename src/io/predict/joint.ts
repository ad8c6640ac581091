import type { JointInput } from "../../data/joint.js";
import type { PredictOptions } from "../../functional/prediction.js";
import type { CofaFit } from "../../multivariate/cofa/fit.js";
import type { MultivariateFit } from "../../multivariate/multivariate-fpca/fit.js";
import type { MultivariatePrediction } from "../../multivariate/sets.js";
import { type KnownNames, readJointInput } from "../read-joint.js";
import { factorScoreTable } from "../tidy/cofa.js";
import { bySet } from "../tidy/joint.js";
import { bandFields, crossTable, numbered, tableOf, timeFields } from "../tidy/table.js";
import type { Description, Predictions, ReadOptions, Sources, TidyTable } from "../types.js";

/** New subjects for a fit, whose sets and scalars are looked for under their names in it. */
export async function readNewSubjects(
  sources: Sources,
  known: KnownNames,
  reading: ReadOptions,
): Promise<{ data: JointInput; description: Description }> {
  const { data, description } = await readJointInput(sources, { input: "joint" }, reading, known);
  return { data: data as JointInput, description };
}

export async function predictMultivariate(
  sources: Sources,
  fit: MultivariateFit,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const curves = fit.sets.map(({ name }) => name);
  const { data, description } = await readNewSubjects(sources, { curves }, reading);
  const subjects = fit.predict(data, settings);
  const { ids, scores, warnings } = subjects;
  const tables = [
    tableOf("scores", ids.length, { id: ids, ...numbered("pc", scores) }),
    curveTable(subjects, description),
  ];
  return { tables, description, warnings };
}

export async function predictFactors(
  sources: Sources,
  fit: CofaFit,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const { names } = fit.scalars;
  const known = { curves: fit.sets.map(({ name }) => name), scalars: names };
  const { data, description } = await readNewSubjects(sources, known, reading);
  const subjects = fit.predict(data, settings);
  const { ids, scores, scalars, warnings } = subjects;
  const tables = [
    factorScoreTable(fit, ids, scores),
    curveTable(subjects, description),
    crossTable("scalars", [ids.length, { id: ids }], [names.length, { scalar: names }], {
      predicted: scalars.data,
    }),
  ];
  return { tables, description, warnings };
}

function curveTable({ ids, sets }: MultivariatePrediction, description: Description): TidyTable {
  return bySet(sets, (set) =>
    crossTable(
      "curves",
      [ids.length, { id: ids }],
      [set.times.length, timeFields(set.times, description)],
      bandFields(set),
    ),
  );
}
