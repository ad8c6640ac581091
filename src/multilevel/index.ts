export {
  HdLfpcaFit,
  type ImageLevel,
  type ImagePrediction,
  type ImageTerm,
} from "./hd-lfpca/fit.js";
export { hdLfpca } from "./hd-lfpca/hd-lfpca.js";
export type { ImageInput, ImageMatrix } from "./hd-lfpca/images.js";
export type { HdLfpcaOptions } from "./hd-lfpca/options.js";
export type { Level } from "./level.js";
export type { CorrelationTest } from "./longitudinal-inference/correlation-tests.js";
export type { MeanCurves } from "./longitudinal-inference/curves.js";
export {
  type CoefficientFunction,
  LongitudinalInferenceFit,
} from "./longitudinal-inference/fit.js";
export { longitudinalInference } from "./longitudinal-inference/longitudinal-inference.js";
export type {
  LongitudinalInferenceOptions,
  VisitCorrelation,
} from "./longitudinal-inference/options.js";
export type { ScoreVariances } from "./longitudinal-inference/parts.js";
export { mfpca } from "./mfpca/mfpca.js";
export { MfpcaMoments } from "./mfpca/mfpca-moments.js";
export type { MfpcaOptions } from "./mfpca/options.js";
export { MultilevelFit, type MultilevelScores } from "./multilevel-fit.js";
export type { LevelPrediction, MultilevelPrediction, Visits } from "./prediction.js";
export type { SparseMfpcaOptions } from "./sparse-mfpca/options.js";
export { sparseMfpca } from "./sparse-mfpca/sparse-mfpca.js";
export type { Term } from "./terms.js";
export type { CovariateRows, VisitTableInput, VisitVariables } from "./visit-table.js";
