// CERNN's eigenvalue e is the positive root of λα·e² + n·e = n·d + λ(1 − α). With the target
// μ = √((1 − α)/α) and the strength g = λαμ/n, it is free of units: g·y² + y = x + g, for x = d/μ
// and y = e/μ.
import { cernnShrinker, type Shrinker } from "../../../bindings/shrink.js";

/** μ */
export function targetOf(alpha: number): number {
  return Math.sqrt((1 - alpha) / alpha);
}

/** λ/g = n/(αμ) */
export function lambdaPerStrength(n: number, target: number): number {
  return n * (target + 1 / target);
}

/** The shrinker for the penalty λ on n rows. n may be any positive weight. */
export function shrinkerAtPenalty(lambda: number, n: number, target: number): Shrinker {
  return cernnShrinker(lambda / lambdaPerStrength(n, target), target);
}
