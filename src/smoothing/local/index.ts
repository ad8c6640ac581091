export type { KernelName } from "./kernel.js";
export {
  type LineOptions,
  type LocalOptions,
  type SmoothedCurve,
  type SmoothedSurface,
  type SurfaceOptions,
  smoothDiagonal,
  smoothLocalLinear,
  smoothSurface,
} from "./smoothers.js";
