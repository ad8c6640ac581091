export {
  type BlockCorrelationOptions,
  blockCorrelation,
} from "./block-correlation/block-correlation.js";
export { BlockCorrelationFit, type WaldOptions, type WaldTest } from "./block-correlation/fit.js";
export type { BlockPair } from "./block-correlation/inference.js";
export { CernnFit, type CernnOptions, cernn } from "./cernn/cernn.js";
export { CondregFit, type CondregOptions, condreg } from "./condreg/condreg.js";
export type { CondregPath } from "./condreg/path.js";
export { type CovarianceOptions, covariance } from "./covariance.js";
export { CovarianceFit } from "./covariance-fit.js";
export {
  type Edge,
  GraphicalLassoFit,
  type GraphicalLassoOptions,
  graphicalLasso,
} from "./graphical-lasso/graphical-lasso.js";
export { LinearShrinkageFit } from "./linear-shrinkage/fit.js";
export { type LedoitWolfOptions, ledoitWolf } from "./linear-shrinkage/ledoit-wolf.js";
export { type OasOptions, oas } from "./linear-shrinkage/oas.js";
export { LogMeFit, type LogMeOptions, logMe } from "./log-me/log-me.js";
export { covarianceLoss, efficiencyLoss, idealCovariance, type Loss } from "./losses.js";
export {
  type AddOptions,
  type DivisorOptions,
  Moments,
  type MomentsOptions,
  type WeightOptions,
} from "./moments.js";
export { NercomeFit, type NercomeOptions, nercome } from "./nercome/nercome.js";
export { type NonlinearShrinkageOptions, nonlinearShrinkage } from "./nonlinear-shrinkage.js";
export type { CovarianceSummary, SampleInput, SampleOptions } from "./sample.js";
export type { EstimatorName } from "./selection/candidates.js";
export {
  type EstimateCovarianceOptions,
  estimateCovariance,
} from "./selection/estimate-covariance.js";
export { type EstimatorScore, SelectedCovarianceFit } from "./selection/fit.js";
