// Chooses CondReg's κ by cross-validation.
import { countLeading, extent, logGrid, prefixSums, suffixSums } from "../../data/arrays.js";
import type { Searched } from "../../numeric/search.js";
import { type FoldLoss, selectByHeldOutLoss } from "../eigenvalue-map.js";
import {
  foldSpectra,
  type HeldOutOptions,
  type HeldOutSpectrum,
  heldOutRule,
} from "../held-out.js";
import { type PrincipalAxes, rankTolerance } from "../principal-axes.js";
import type { Sample } from "../sample.js";
import { type CondregPath, ceilingAt, forwardPath } from "./path.js";

export interface KappaSearchOptions extends HeldOutOptions {
  /**
   * The values of κ to try: a list, or `"knots"` for those of the path. By default the knots and
   * a logarithmic grid, refined around the best.
   */
  candidates?: ArrayLike<number> | "knots";
}

const GRID_POINTS = 40;

export function selectKappa(
  sample: Sample,
  axes: PrincipalAxes,
  path: CondregPath,
  options: KappaSearchOptions,
): Searched {
  const folds = foldSpectra(sample, axes, options);
  const { candidates } = options;
  const rule = heldOutRule(sample, folds);
  if (candidates) {
    const list = candidates === "knots" ? path.kappa : candidates;
    return selectByHeldOutLoss(sample, folds, clippedLoss, list, { rule });
  }
  const [, largest] = extent(folds.map(largestUsefulKappa));
  const list = [...path.kappa, ...logGrid(1, 2 * largest, GRID_POINTS)];
  return selectByHeldOutLoss(sample, folds, clippedLoss, list, { rule, refinements: 2 });
}

/** Past this κ the floor is below every training eigenvalue and the null space's held-out level. */
function largestUsefulKappa({ p, values, nullMass, heldOutRows }: HeldOutSpectrum): number {
  const nullLevel = nullMass / (heldOutRows * (p - values.length));
  const isMeasured = nullLevel > rankTolerance(values[0], p);
  return values[0] / Math.min(values[values.length - 1], isMeasured ? nullLevel : Infinity);
}

/** A fold's loss in O(log p) for each κ, from running sums over the clipped and the free axes. */
function clippedLoss(fold: HeldOutSpectrum): FoldLoss {
  const { p, values, mass, nullMass, heldOutRows } = fold;
  const path = forwardPath(values, p);
  const [massAbove, massBelow] = [prefixSums(mass), suffixSums(mass)];
  const free = prefixSums(values.map((l, i) => mass[i] / l + heldOutRows * Math.log(l)));
  return (kappa) => {
    const ceiling = ceilingAt(path, kappa);
    const floor = ceiling / kappa;
    const alpha = countLeading(values, (l) => l > ceiling);
    const beta = countLeading(values, (l) => l > floor);
    const logDet = alpha * Math.log(ceiling) + (p - beta) * Math.log(floor);
    const trace = massAbove[alpha] / ceiling + (massBelow[beta] + nullMass) / floor;
    return trace + heldOutRows * logDet + (free[beta] - free[alpha]);
  };
}
