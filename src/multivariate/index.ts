export type { MultivariateBands } from "./multivariate-fpca/bands.js";
export {
  MultivariateFit,
  type MultivariatePrediction,
  type MultivariateSet,
} from "./multivariate-fpca/fit.js";
export { multivariateFpca } from "./multivariate-fpca/multivariate-fpca.js";
export type { MultivariateOptions } from "./multivariate-fpca/options.js";
