export type { CoordinatesInput, LocatedInput } from "../data/located.js";
export type { Covariogram } from "./covariogram.js";
export type { MaternParameters } from "./space/anisotropic.js";
export type { SpatialTest } from "./space/hypotheses.js";
export type { SpaceOptions } from "./space/options.js";
export { space } from "./space/space.js";
export { type ContrastIntervals, type CrossCovariance, SpaceFit } from "./space/space-fit.js";
