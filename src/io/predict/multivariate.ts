import type { PredictOptions } from "../../functional/prediction.js";
import type { MixedResponseFit } from "../../multivariate/mixed-response/fit.js";
import type { MultiscaleFit } from "../../multivariate/multiscale/fit.js";
import { mixedResponseSubjectTables } from "../tidy/mixed-response.js";
import { multiscaleSubjectTables } from "../tidy/multiscale.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";
import { readNewSubjects } from "./joint.js";

export async function predictMultiscale(
  sources: Sources,
  fit: MultiscaleFit,
  reading: ReadOptions,
): Promise<Predictions> {
  const curves = fit.sets.map(({ name }) => name);
  const { data, description } = await readNewSubjects(sources, { curves }, reading);
  const subjects = fit.predict(data);
  return {
    tables: multiscaleSubjectTables(fit, subjects, description),
    description,
    warnings: subjects.warnings,
  };
}

export async function predictMixedResponse(
  sources: Sources,
  fit: MixedResponseFit,
  reading: ReadOptions,
  settings: PredictOptions,
): Promise<Predictions> {
  const namesOf = (varying: boolean): string[] =>
    fit.covariates.filter((covariate) => covariate.varying === varying).map(({ name }) => name);
  const known = {
    curves: [...fit.sets.map(({ name }) => name), ...namesOf(true)],
    scalars: namesOf(false),
  };
  const { data, description } = await readNewSubjects(sources, known, reading);
  const subjects = fit.predict(data, settings);
  return {
    tables: mixedResponseSubjectTables(subjects, description),
    description,
    warnings: subjects.warnings,
  };
}
