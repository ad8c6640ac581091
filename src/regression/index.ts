export {
  type CrossCovarianceOptions,
  crossCovariance,
} from "./cross-covariance/cross-covariance.js";
export { CrossCovarianceFit } from "./cross-covariance/fit.js";
export type { Association } from "./functional-regression/equation.js";
export { FunctionalRegressionFit, type RegressionSide } from "./functional-regression/fit.js";
export { functionalRegression } from "./functional-regression/functional-regression.js";
export type {
  FunctionalRegressionOptions,
  RegressionPredictOptions,
} from "./functional-regression/options.js";
export type { LeftOut, RegressionBands } from "./functional-regression/resampling.js";
export { type PrincipalFunctions, principalFunctions } from "./principal-functions.js";
export {
  type VaryingBands,
  VaryingCoefficientFit,
  type VaryingPrediction,
} from "./varying-coefficient/fit.js";
export type { VaryingInput, VaryingJoint, VaryingRows } from "./varying-coefficient/input.js";
export type { VaryingCoefficientOptions } from "./varying-coefficient/options.js";
export type { PenaltySearch } from "./varying-coefficient/search.js";
export { varyingCoefficient } from "./varying-coefficient/varying-coefficient.js";
