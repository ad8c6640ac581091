// What CERNN and Log-ME make of sample eigenvalues, and how well the result fits held-out rows.
import { Doubles, get, get2, put, put2 } from "../core/memory";

/** Below this, 1/λ is no longer safely finite, and Log-ME's estimate is S to every digit. */
const SMALLEST_LAMBDA = 1e-300;
const MAX_STEPS = 20;

/**
 * e = μ·y, where y is the positive root of g·y² + y = d/μ + g, for the strength g and the target μ.
 * The equation is first divided by max(g, 1), so that nothing overflows.
 */
export function cernnEigenvalues(n: i32, d: Doubles, strength: f64, target: f64, e: Doubles): void {
  const linear = min(1, 1 / strength);
  const square = f64x2.splat(min(strength, 1));
  const slope = f64x2.splat(linear / target);
  const half = f64x2.splat(linear / 2);
  for (let i = 0; i < n; i += 2) {
    const pair = i + 1 < n ? get2(d, i) : f64x2.splat(get(d, i));
    const right = f64x2.add(f64x2.mul(slope, pair), square);
    const root = f64x2.sqrt(f64x2.add(f64x2.mul(half, half), f64x2.mul(square, right)));
    const shrunk = f64x2.div(f64x2.mul(f64x2.splat(target), right), f64x2.add(half, root));
    if (i + 1 < n) put2(e, i, shrunk);
    else put(e, i, f64x2.extract_lane(shrunk, 0));
  }
}

/**
 * e = μ·eᵃ, or its logarithm, where a solves 1 − (l/μ)·e⁻ᵃ + λa = 0. With y = log(l/μλ) − a that is
 * eʸ + y = log(l/μλ) + 1/λ, the equation of the logarithm of Wright's omega function.
 */
export function logMeEigenvalues(
  n: i32,
  l: Doubles,
  penalty: f64,
  target: f64,
  inLogs: bool,
  e: Doubles,
): void {
  const lambda = max(penalty, SMALLEST_LAMBDA);
  const logLambda = Math.log(lambda);
  const logTarget = Math.log(target);
  for (let i = 0; i < n; i++) {
    const logRatio = Math.log(get(l, i)) - logTarget - logLambda;
    const a = get(l, i) === 0 ? -1 / lambda : logRatio - logOmega(logRatio + 1 / lambda);
    put(e, i, inLogs ? logTarget + a : Math.exp(logTarget + a));
  }
}

/** The root of eʸ + y − z, by Halley's method from the function's two asymptotes. */
function logOmega(z: f64): f64 {
  let y = z > 1 ? Math.log(z) * (z / (z + 1)) : z - 0.5 / (1 + z * z);
  for (let step = 0; step < MAX_STEPS; step++) {
    const omega = Math.exp(y);
    const newton = (omega + y - z) / (omega + 1);
    const change = newton / (1 - (newton * omega) / (2 * omega + 2));
    y -= change;
    // What remains is less than a tenth of the cube of this step.
    if (abs(change) < 1e-5) break;
  }
  return y;
}

/**
 * Σᵢ (massᵢ/eᵢ + rows·log eᵢ) over `rank` axes and a null space. Entry `rank` of both arrays stands
 * for all `nullity` axes of that space.
 */
export function heldOutLoss(rank: i32, nullity: i32, rows: f64, e: Doubles, mass: Doubles): f64 {
  let trace = nullity > 0 ? get(mass, rank) / get(e, rank) : 0;
  let logDet = nullity > 0 ? nullity * Math.log(get(e, rank)) : 0;
  // One logarithm serves each run of factors whose product stays well within range.
  let run = 1.0;
  for (let i = 0; i < rank; i++) {
    const value = get(e, i);
    trace += get(mass, i) / value;
    if (run * value > 1e-200 && run * value < 1e200) run *= value;
    else {
      logDet += Math.log(run);
      run = value;
    }
  }
  return trace + rows * (logDet + Math.log(run));
}
