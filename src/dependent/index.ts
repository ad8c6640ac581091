export type { CoordinatesInput, LocatedInput } from "../data/located.js";
export type { Covariogram } from "./covariogram.js";
export { bivariateSpatialMultilevel } from "./nested/bivariate.js";
export { BivariateSpatialFit, type Validation } from "./nested/bivariate-fit.js";
export {
  type Contrast,
  SpatialUnitsFit,
  type UnitPrediction,
  type VarianceShares,
} from "./nested/fit.js";
export type { MeanBands } from "./nested/inference.js";
export type { BivariateMatern } from "./nested/model.js";
export type {
  BivariateSpatialOptions,
  KnownCovariance,
  SpatialMultilevelOptions,
} from "./nested/options.js";
export {
  type Omission,
  SpatialMultilevelFit,
  spatialMultilevel,
} from "./nested/spatial-multilevel.js";
export type { GroupTest } from "./nested/tests.js";
export type { PairedUnitsInput, UnitsInput } from "./nested/units.js";
export { functionalTimeSeries } from "./series/functional-time-series.js";
export type { SeriesOptions } from "./series/options.js";
export { SeriesFit } from "./series/series-fit.js";
export type { Periodicity, SpectralDensity } from "./series/spectrum.js";
export type { MaternParameters } from "./space/anisotropic.js";
export type { SpatialTest } from "./space/hypotheses.js";
export type { SpaceOptions } from "./space/options.js";
export { space } from "./space/space.js";
export {
  type ContrastIntervals,
  type CrossCovariance,
  SpaceFit,
  type SpacePredictOptions,
} from "./space/space-fit.js";
