// Special functions.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";

/** The modified Bessel function of the second kind, of any real order, for x > 0. */
export function besselK(order: number, x: number): number {
  return kernels().besselK(order, x);
}

/** Replaces each distance d by 2(x/2)^ν K_ν(x)/Γ(ν) at x = scale·|d|. */
export function maternInPlace(distances: Block, smoothness: number, scale: number): Block {
  assertShape(distances.isContiguous && smoothness > 0, "maternInPlace");
  kernels().matern(distances.size, distances.address, smoothness, scale, distances.address);
  return distances;
}

/** Replaces each x by the standard normal distribution function at x. */
export function normalCdfInPlace(x: Block): Block {
  assertShape(x.isContiguous, "normalCdfInPlace");
  kernels().normalProbabilities(x.size, x.address);
  return x;
}
