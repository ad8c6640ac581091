export {
  type BlockCorrelationOptions,
  blockCorrelation,
} from "./block-correlation/block-correlation.js";
export { BlockCorrelationFit, type WaldOptions, type WaldTest } from "./block-correlation/fit.js";
export type { BlockPair } from "./block-correlation/inference.js";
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
export { covarianceLoss, efficiencyLoss, idealCovariance, type Loss } from "./losses.js";
export { type DivisorOptions, Moments, type WeightOptions } from "./moments.js";
export type { CovarianceSummary, SampleInput, SampleOptions } from "./sample.js";
