import { HdLfpcaFit } from "../multilevel/hd-lfpca/fit.js";
import { hdLfpca } from "../multilevel/hd-lfpca/hd-lfpca.js";
import { hdLfpcaOptions } from "../multilevel/hd-lfpca/options.js";
import { LongitudinalInferenceFit } from "../multilevel/longitudinal-inference/fit.js";
import { longitudinalInference } from "../multilevel/longitudinal-inference/longitudinal-inference.js";
import { longitudinalInferenceOptions } from "../multilevel/longitudinal-inference/options.js";
import { visitColumns } from "../multilevel/visit-table.js";
import type { Method } from "./method.js";

export const longitudinalMethods = [
  {
    name: "hdLfpca",
    summary: "intercept, slope and visit components of images or long curves at repeated visits",
    input: "nested",
    columns: visitColumns,
    options: hdLfpcaOptions,
    fit: hdLfpca,
    revive: (saved) => HdLfpcaFit.revive(saved),
  },
  {
    name: "longitudinalInference",
    summary:
      "effects of covariates on curves at repeated visits, with bands and tests of the correlation",
    input: "nested",
    columns: visitColumns,
    options: longitudinalInferenceOptions,
    fit: longitudinalInference,
    revive: (saved) => LongitudinalInferenceFit.revive(saved),
  },
] as const satisfies readonly Method[];
