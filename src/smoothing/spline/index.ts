export {
  type BandedDesign,
  type SplineBasis,
  type SplineBasisOptions,
  splineBasis,
} from "./basis.js";
export {
  type ScatterInput,
  type SmoothedSpline,
  type SmoothSplineOptions,
  smoothSpline,
} from "./smooth-spline.js";
