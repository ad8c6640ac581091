// The loss Σ v Σ_{j≠l} (cⱼₗ − rⱼrₗ)² of the Fourier correlation, in time linear in the observations.
// With gⱼ = σⱼφⱼ/ψⱼ, cⱼₗ = Σ θₐgⱼₐgₗₐ, so a subject enters through G = Σ gⱼgⱼᵀ and h = Σ rⱼgⱼ.
import { addScaled, dot, multiplyInto } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

export function fourierScratch(p: i32): i32 {
  return p * (p + 2);
}

/**
 * Returns the loss over the listed subjects, and writes its gradient in θ. Row j of `basis` holds
 * at least p functions at observation j.
 */
export function fourierLoss(
  count: i32,
  subjects: Integers,
  offsets: Integers,
  deviations: Doubles,
  residuals: Doubles,
  basis: Doubles,
  stride: i32,
  p: i32,
  theta: Doubles,
  gradient: Doubles,
  scratch: Doubles,
): f64 {
  const gram = scratch;
  const h = at(gram, p * p);
  const weighted = at(h, p);
  let loss = 0.0;
  clear(p, gradient);
  for (let i = 0; i < count; i++) {
    const first = getInt(offsets, getInt(subjects, i));
    const end = getInt(offsets, getInt(subjects, i) + 1);
    if (end - first < 2) continue;
    const weight = 1 / (f64(end - first) * f64(end - first - 1));
    let squares = 0.0;
    clear(p * (p + 1), gram);
    for (let j = first; j < end; j++) {
      const phi = at(basis, j * stride);
      const r = get(residuals, j);
      const variance = get(deviations, j) * get(deviations, j);
      multiplyInto(p, theta, phi, weighted);
      const gain = variance / dot(p, weighted, phi);
      for (let a = 0; a < p; a++) addScaled(p, gain * get(phi, a), phi, at(gram, a * p));
      addScaled(p, sqrt(gain) * r, phi, h);
      squares += r * r;
      loss -= weight * (variance - r * r) * (variance - r * r);
    }
    loss += weight * squares * squares;
    for (let a = 0; a < p; a++) {
      multiplyInto(p, theta, at(gram, a * p), weighted);
      const model = dot(p, weighted, at(gram, a * p));
      const data = get(h, a) * get(h, a);
      loss += weight * get(theta, a) * (model - 2 * data);
      add(gradient, a, 2 * weight * (model - data));
    }
    // θ also acts through ψⱼ, in proportion to Σₗ (cⱼₗ − rⱼrₗ)cⱼₗ.
    for (let j = first; j < end; j++) {
      const phi = at(basis, j * stride);
      multiplyInto(p, theta, phi, weighted);
      const norm = dot(p, weighted, phi);
      const root = get(deviations, j) / sqrt(norm);
      let model = 0.0;
      for (let a = 0; a < p; a++) model += get(weighted, a) * dot(p, at(gram, a * p), weighted);
      const excess = root * (root * model - get(residuals, j) * dot(p, weighted, h));
      for (let a = 0; a < p; a++) put(weighted, a, get(phi, a) * get(phi, a));
      addScaled(p, (-2 * weight * excess) / norm, weighted, gradient);
    }
  }
  return loss;
}
