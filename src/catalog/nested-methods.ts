import { mfpca } from "../multilevel/mfpca/mfpca.js";
import { mfpcaOptions } from "../multilevel/mfpca/options.js";
import { reviveMultilevel } from "../multilevel/read-fit.js";
import { sparseMfpcaOptions } from "../multilevel/sparse-mfpca/options.js";
import { sparseMfpca } from "../multilevel/sparse-mfpca/sparse-mfpca.js";
import type { Method } from "./method.js";

export const nestedMethods = [
  {
    name: "mfpca",
    summary: "principal components between and within subjects, of curves at repeated visits",
    input: "nested",
    options: mfpcaOptions,
    fit: mfpca,
    revive: reviveMultilevel,
  },
  {
    name: "sparseMfpca",
    summary: "principal components between and within subjects, from a few points a visit",
    input: "nested",
    options: sparseMfpcaOptions,
    fit: sparseMfpca,
    revive: reviveMultilevel,
  },
] as const satisfies readonly Method[];
