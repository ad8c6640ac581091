// Log-ME's objective tr A + tr(e⁻ᴬS) + (λ/2)·tr A² is least at an A that commutes with S, by von
// Neumann's trace inequality. So the paper's iteration is not needed: each eigenvalue a of A solves
// 1 − l·e⁻ᵃ + λa = 0. With y = log(l/λ) − a that is eʸ + y = log(l/λ) + 1/λ, the equation of the
// logarithm of Wright's omega function.

/** Below this, 1/λ is no longer safely finite, and the estimate is S to every digit. */
const SMALLEST_LAMBDA = 1e-300;
const MAX_STEPS = 20;

/** The a of a sample eigenvalue l ≥ 0, from log l. It stays finite where eᵃ would underflow. */
export function logEigenvalueMap(penalty: number): (logSample: number) => number {
  const lambda = Math.max(penalty, SMALLEST_LAMBDA);
  const logLambda = Math.log(lambda);
  return (logSample) => {
    if (logSample === -Infinity) return -1 / lambda;
    const logRatio = logSample - logLambda;
    return logRatio - logOmega(logRatio + 1 / lambda);
  };
}

/** The root of eʸ + y − z, by Halley's method from the function's two asymptotes. */
function logOmega(z: number): number {
  let y = z > 1 ? Math.log(z) * (z / (z + 1)) : z - 0.5 / (1 + z * z);
  for (let step = 0; step < MAX_STEPS; step++) {
    const omega = Math.exp(y);
    const newton = (omega + y - z) / (omega + 1);
    const change = newton / (1 - (newton * omega) / (2 * omega + 2));
    y -= change;
    // What remains is less than a tenth of the cube of this step.
    if (Math.abs(change) < 1e-5) break;
  }
  return y;
}
