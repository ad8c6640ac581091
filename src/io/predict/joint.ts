import type { JointInput } from "../../data/joint.js";
import type { PredictOptions } from "../../functional/prediction.js";
import type { MultivariateFit } from "../../multivariate/multivariate-fpca/fit.js";
import { type KnownNames, readJointInput } from "../read-joint.js";
import { bySet } from "../tidy/joint.js";
import { crossTable, numbered, tableOf, timeFields } from "../tidy/table.js";
import type { Description, Predictions, ReadOptions, Sources } from "../types.js";
import { bandFields } from "./curves.js";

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
  const { ids, scores, sets, warnings } = fit.predict(data, settings);
  const tables = [
    tableOf("scores", ids.length, { id: ids, ...numbered("pc", scores) }),
    bySet(sets, (set) =>
      crossTable(
        "curves",
        [ids.length, { id: ids }],
        [set.times.length, timeFields(set.times, description)],
        bandFields(set),
      ),
    ),
  ];
  return { tables, description, warnings };
}
