export { cofa } from "./cofa/cofa.js";
export { CofaFit, type CofaPrediction } from "./cofa/fit.js";
export type { CofaScalars, CofaSet } from "./cofa/model.js";
export { functionalNuclearNorm } from "./cofa/nuclear-norm.js";
export type { CofaOptions, SparseCofaOptions } from "./cofa/options.js";
export { sparseCofa } from "./cofa/sparse-cofa.js";
export type { Diagnostic, Dic } from "./mixed-response/chains.js";
export {
  MixedResponseFit,
  type MixedResponsePrediction,
  type ResponseSet,
} from "./mixed-response/fit.js";
export { type LatentCovariance, latentCovariance } from "./mixed-response/latent.js";
export { mixedResponseFpca } from "./mixed-response/mixed-response-fpca.js";
export type { LatentOptions, MixedResponseOptions } from "./mixed-response/options.js";
export { MultiscaleFit } from "./multiscale/fit.js";
export { multiscaleFpca } from "./multiscale/multiscale-fpca.js";
export type { MultiscaleOptions } from "./multiscale/options.js";
export type { SlowModel } from "./multiscale/slow.js";
export type { CycleModel, MultiscalePrediction } from "./multiscale/subjects.js";
export type { MultivariateBands } from "./multivariate-fpca/bands.js";
export {
  MultivariateFit,
  type MultivariateSet,
} from "./multivariate-fpca/fit.js";
export { multivariateFpca } from "./multivariate-fpca/multivariate-fpca.js";
export type { MultivariateOptions } from "./multivariate-fpca/options.js";
export type { MultivariatePrediction } from "./sets.js";
