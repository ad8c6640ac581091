import { maternInPlace } from "../../bindings/special.js";
import { withWorkspace } from "../../bindings/workspace.js";

/**
 * The Matérn correlation 2^(1−ν) x^ν K_ν(x)/Γ(ν) at x = √(2ν)·distance/range. Smoothness ν = ½
 * gives exp(−distance/range). For the convention x = distance/ζ, pass range = √(2ν)·ζ.
 */
export function matern(
  distances: ArrayLike<number>,
  smoothness: number,
  range: number,
): Float64Array {
  const scale = Math.sqrt(2 * smoothness) / range;
  return withWorkspace((scope) =>
    maternInPlace(scope.vectorFrom(distances), smoothness, scale).toArray(),
  );
}
