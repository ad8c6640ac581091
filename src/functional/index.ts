export type { ComponentOptions, GridOptions } from "./components.js";
export { FpcaFit } from "./fpca-fit.js";
export type { BandwidthRule, PaceOptions } from "./pace/options.js";
export { PaceFit, pace } from "./pace/pace.js";
export type { Bands, Prediction, PredictOptions } from "./prediction.js";
