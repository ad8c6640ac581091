// The Gibbs sampler of Tidemann-Miller (2014), with β and α drawn as one block.
import { addScaled } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { backSubstitute, forwardSubstitute } from "../decompose/triangular";
import { logNormalCdf } from "../special/normal";
import { addNormals, drawInverseWishart, gamma, wishartScratch } from "./distributions";
import { Generator } from "./generator";
import { COEFFICIENT_VARIANCE, Model, NOISE_RATE, NOISE_SHAPE, patternOf, SCATTER } from "./model";
import {
  addEvidence,
  addScoreScatter,
  conditionOnCoefficients,
  drawLatent,
  drawScores,
  factorPattern,
  latentMeans,
  residualChange,
  whitenMoments,
} from "./pattern";

/** `largest` is the most that any pattern has of members × max(binaryRows, width). */
export function gibbsScratch(width: i32, largest: i32): i32 {
  return width * width + max(largest, wishartScratch(width));
}

/** One sweep. Returns false if a matrix that has to be positive definite was not. */
export function gibbsSweep(generator: Generator, address: usize, scratch: Doubles): bool {
  const model = changetype<Model>(address);
  const square = scratch;
  const rest = at(square, model.width * model.width);
  // W given θ; then β given W, with α integrated out.
  for (let g = 0; g < model.patternCount; g++) {
    const pattern = patternOf(model, g);
    drawLatent(generator, model, pattern, rest);
    if (!factorPattern(model, pattern)) return false;
    whitenMoments(model, pattern);
  }
  if (!drawCoefficients(generator, model, square, rest)) return false;
  // α given β and W.
  for (let g = 0; g < model.patternCount; g++) {
    const pattern = patternOf(model, g);
    conditionOnCoefficients(model, pattern);
    drawScores(generator, model, pattern);
  }
  // τ² and Σ given θ.
  for (let c = 0; c < model.continuous; c++) {
    const shape = get(model.prior, NOISE_SHAPE) + get(model.counts, c) / 2;
    const rate = get(model.prior, NOISE_RATE) + residualSquares(model, c, rest) / 2;
    put(model.noise, c, rate / gamma(generator, shape));
  }
  return drawCovariance(generator, model, square, rest);
}

function drawCoefficients(generator: Generator, model: Model, q: Doubles, rest: Doubles): bool {
  const n = model.width - model.random;
  const beta = model.coefficients;
  clear(n * n, q);
  clear(n, beta);
  for (let i = 0; i < n; i++) put(q, i * (n + 1), 1 / get(model.prior, COEFFICIENT_VARIANCE));
  for (let g = 0; g < model.patternCount; g++)
    addEvidence(model, patternOf(model, g), q, beta, rest);
  if (cholesky(n, q, n)) return false;
  forwardSubstitute(n, q, n, beta);
  addNormals(generator, n, beta);
  backSubstitute(n, q, n, beta);
  return true;
}

function drawCovariance(generator: Generator, model: Model, scatter: Doubles, rest: Doubles): bool {
  const r = model.random;
  clear(r * r, scatter);
  for (let g = 0; g < model.patternCount; g++) addScoreScatter(model, patternOf(model, g), scatter);
  for (let i = 0; i < r; i++) add(scatter, i * (r + 1), get(model.prior, SCATTER));
  for (let b = 0; b < model.blockCount; b++) {
    const start = getInt(model.blocks, b);
    const corner = start * (r + 1);
    // biome-ignore format: one operand a line
    const drawn = drawInverseWishart(
      generator, getInt(model.blocks, b + 1) - start, get(model.degrees, b) + f64(model.subjects),
      at(scatter, corner), r,
      at(model.covariance, corner), at(model.precision, corner), rest,
    );
    if (!drawn) return false;
  }
  return true;
}

function residualSquares(model: Model, c: i32, scratch: Doubles): f64 {
  let squares = get(model.squares, c);
  for (let g = 0; g < model.patternCount; g++)
    squares += residualChange(model, patternOf(model, g), c, scratch);
  return max(squares, 0);
}

/** Adds each θ to its sum. */
export function addEffects(address: usize): void {
  const model = changetype<Model>(address);
  for (let g = 0; g < model.patternCount; g++) {
    const pattern = patternOf(model, g);
    addScaled(model.width * pattern.members, 1, pattern.effects, pattern.effectSums);
  }
}

/** −2 × the log-likelihood of the data given θ and τ². */
export function deviance(address: usize, scratch: Doubles): f64 {
  const model = changetype<Model>(address);
  let total = 0.0;
  for (let c = 0; c < model.continuous; c++) {
    const noise = get(model.noise, c);
    total += get(model.counts, c) * Math.log(2 * Math.PI * noise);
    total += residualSquares(model, c, scratch) / noise;
  }
  for (let g = 0; g < model.patternCount; g++) {
    const pattern = patternOf(model, g);
    latentMeans(model, pattern, scratch);
    for (let i = 0; i < pattern.binaryRows * pattern.members; i++)
      total -= 2 * logNormalCdf(get(pattern.signs, i) * get(scratch, i));
  }
  return total;
}
