export { type CanonicalOptions, canonicalCorrelation } from "./canonical/canonical-correlation.js";
export { CanonicalFit, type CanonicalSide } from "./canonical/fit.js";
export { ClassifierFit } from "./classify/classifier.js";
export { type DiscriminantOptions, lda, ldaErrorRate, qda } from "./classify/discriminant.js";
export { gaussianMixture, MixtureFit, type MixtureOptions, purity } from "./classify/mixture.js";
export type { Estimator } from "./estimator.js";
export { conditionalForecast, ForecastFit, type ForecastOptions } from "./forecast.js";
export { type BacktestOptions, backtest, type ValidatedEstimator } from "./portfolio/backtest.js";
export { BacktestFit, type Holding } from "./portfolio/backtest-fit.js";
export type { BenchmarkLine, Performance } from "./portfolio/measures.js";
export {
  minimumVariance,
  type Portfolio,
  type PortfolioOptions,
} from "./portfolio/minimum-variance.js";
export { LinearModelFit } from "./regression/fit.js";
export { feasibleGls, GlsFit, type GlsOptions } from "./regression/gls.js";
export {
  type CovarianceRegressionOptions,
  covarianceLasso,
  covarianceRidge,
} from "./regression/regression.js";
