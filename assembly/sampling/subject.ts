// One subject's θ, given its own data and the posterior draws of β, τ² and Σ.
import { addScaled } from "../blas/vector";
import { at, clear, copy, Doubles, get } from "../core/memory";
import { backSubstitute } from "../decompose/triangular";
import { Generator } from "./generator";
import { Model, patternOf } from "./model";
import {
  conditionOnCoefficients,
  drawLatent,
  drawScores,
  factorPattern,
  whitenMoments,
} from "./pattern";

/** The steps that the chain of W and α takes under the first draw, and under each later one. */
const FIRST_STEPS: i32 = 50;
const STEPS: i32 = 3;

/**
 * Writes the mean of θ and the lower triangle of its covariance, for a model of one subject.
 * Each row of `draws` holds β, τ², Σ and Σ⁻¹. The mean averages E(θ | W), which has less noise
 * than the draws. Returns false if a factorisation failed.
 */
export function averageSubject(
  generator: Generator,
  address: usize,
  count: i32,
  draws: Doubles,
  mean: Doubles,
  covariance: Doubles,
  scratch: Doubles,
): bool {
  const model = changetype<Model>(address);
  const pattern = patternOf(model, 0);
  const r = model.random;
  const k = model.width;
  const stateSize = k - r + model.continuous + 2 * r * r;
  const share = 1 / f64(count * STEPS);
  const theta = pattern.effects;
  clear(k, mean);
  clear(k * k, covariance);
  for (let s = 0; s < count; s++) {
    copy(stateSize, at(draws, s * stateSize), model.coefficients);
    if (!factorPattern(model, pattern)) return false;
    for (let step = s === 0 ? -FIRST_STEPS : 0; step < STEPS; step++) {
      drawLatent(generator, model, pattern, scratch);
      whitenMoments(model, pattern);
      conditionOnCoefficients(model, pattern);
      copy(k, theta, scratch);
      drawScores(generator, model, pattern);
      if (step < 0) continue;
      backSubstitute(r, pattern.factor, k, scratch);
      addScaled(k, share, scratch, mean);
      for (let i = 0; i < k; i++)
        addScaled(i + 1, share * get(theta, i), theta, at(covariance, i * k));
      addScaled(k, share, theta, pattern.effectSums);
    }
  }
  // The draws' own mean centres their moments.
  const centre = pattern.effectSums;
  for (let i = 0; i < k; i++) addScaled(i + 1, -get(centre, i), centre, at(covariance, i * k));
  return true;
}
