export { CondregFit, type CondregOptions, condreg } from "./condreg/condreg.js";
export type { CondregPath } from "./condreg/path.js";
export { type CovarianceOptions, covariance } from "./covariance.js";
export { CovarianceFit } from "./covariance-fit.js";
export { covarianceLoss, efficiencyLoss, idealCovariance, type Loss } from "./losses.js";
export { type DivisorOptions, Moments, type WeightOptions } from "./moments.js";
export type { CovarianceSummary, SampleInput, SampleOptions } from "./sample.js";
