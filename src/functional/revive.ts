import type { Saved } from "../data/saved.js";
import { FaceFit } from "./face/face-fit.js";
import type { FpcaFit } from "./fpca-fit.js";
import { PaceFit } from "./pace/pace.js";
import { SplineFpcaFit } from "./spline-fit.js";

/** Restores the fit of one set of curves that another fit holds. */
export function reviveUnivariate(saved: Saved): FpcaFit {
  const kinds = { pace: PaceFit, face: FaceFit, sparseFace: SplineFpcaFit };
  return kinds[saved.field("method").choice(["pace", "face", "sparseFace"])].revive(saved);
}
