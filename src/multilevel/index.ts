export type { Level } from "./level.js";
export { mfpca } from "./mfpca/mfpca.js";
export type { MfpcaOptions } from "./mfpca/options.js";
export { MultilevelFit, type MultilevelScores } from "./multilevel-fit.js";
export type { LevelPrediction, MultilevelPrediction, Visits } from "./prediction.js";
export type { SparseMfpcaOptions } from "./sparse-mfpca/options.js";
export { sparseMfpca } from "./sparse-mfpca/sparse-mfpca.js";
