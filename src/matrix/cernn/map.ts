// CERNN's eigenvalue e is the positive root of λα·e² + n·e = n·d + λ(1 − α). With the target
// μ = √((1 − α)/α) and the strength g = λαμ/n, it is free of units: g·y² + y = x + g, for x = d/μ
// and y = e/μ.

/** The root in terms of g and μ, arranged so that nothing cancels or overflows. */
export function shrinkByStrength(d: number, strength: number, target: number): number {
  const x = d / target;
  if (strength <= 1) {
    return (target * (x + strength)) / (0.5 + Math.sqrt(0.25 + strength * (x + strength)));
  }
  const [half, ratio] = [0.5 / strength, x / strength + 1];
  return (target * ratio) / (half + Math.sqrt(half * half + ratio));
}

/** μ */
export function targetOf(alpha: number): number {
  return Math.sqrt((1 - alpha) / alpha);
}

/** λ/g = n/(αμ) */
export function lambdaPerStrength(n: number, target: number): number {
  return n * (target + 1 / target);
}

/** What a sample eigenvalue d becomes. n may be any positive weight. */
export function cernnEigenvalue(d: number, n: number, lambda: number, alpha: number): number {
  const target = targetOf(alpha);
  return shrinkByStrength(d, lambda / lambdaPerStrength(n, target), target);
}
