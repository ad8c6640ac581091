export type { ComponentOptions, GridOptions, ScoreOptions } from "./components.js";
export type { CustomCorrelation } from "./correlation.js";
export { face } from "./face/face.js";
export { FaceFit } from "./face/face-fit.js";
export { FaceMoments } from "./face/face-moments.js";
export type { FaceOptions } from "./face/options.js";
export type { BatchedCurves, CurveBatch } from "./face/source.js";
export { type FpcaOptions, fpca } from "./fpca.js";
export { FpcaFit } from "./fpca-fit.js";
export type { PopulationBands } from "./informative/bands.js";
export { InformativeFit } from "./informative/informative-fit.js";
export { informativeFpca } from "./informative/informative-fpca.js";
export type {
  InformativeCurves,
  InformativeInput,
  InformativeRecords,
} from "./informative/input.js";
export type { InformativeOptions } from "./informative/options.js";
export type { VisitModel } from "./informative/visit-model.js";
export type { VisitWeights } from "./informative/weights.js";
export type { BandwidthRule, PaceOptions } from "./pace/options.js";
export { PaceFit, pace } from "./pace/pace.js";
export { PaceMoments, type PaceMomentsOptions } from "./pace/pace-moments.js";
export type { Bands, Prediction, PredictOptions } from "./prediction.js";
export type { ReproducingKernel } from "./rkhs/kernels.js";
export type { RkhsOptions } from "./rkhs/options.js";
export { rkhsCovariance } from "./rkhs/rkhs-covariance.js";
export { RkhsFit } from "./rkhs/rkhs-fit.js";
export {
  type EstimatedCurve,
  SemiparametricFit,
  type VisitPrediction,
  type VisitPredictOptions,
} from "./semiparametric/fit.js";
export type { SemiparametricOptions } from "./semiparametric/options.js";
export type { LongitudinalInput, VisitsInput } from "./semiparametric/panel.js";
export { semiparametricCovariance } from "./semiparametric/semiparametric.js";
export type { CorrelationName } from "./snippets/families.js";
export { SnippetsFit } from "./snippets/fit.js";
export { estimateNoise, type NoiseEstimate } from "./snippets/noise.js";
export type { NoiseOptions, NoiseSettings, SnippetsOptions } from "./snippets/options.js";
export { snippets } from "./snippets/snippets.js";
export type { SparseFaceOptions } from "./sparse-face/options.js";
export { sparseFace } from "./sparse-face/sparse-face.js";
export { SparsifiedMoments } from "./sparsified/accumulator.js";
export type {
  EncodingOptions,
  EstimationOptions,
  SparsifiedOptions,
} from "./sparsified/options.js";
export { maskingError } from "./sparsified/scaling.js";
export { type SparsifiedInput, sparsifiedCovariance } from "./sparsified/sparsified-covariance.js";
export { SparsifiedFit } from "./sparsified/sparsified-fit.js";
export { type SparsifiedMessage, Sparsifier } from "./sparsified/sparsifier.js";
export { SplineFpcaFit } from "./spline-fit.js";
