// Simulation-based calibration of the Gibbs sampler (Talts and others, 2018).
import { GibbsModel, type Pattern, type Prior } from "../../bindings/gibbs.js";
import { Generator } from "../../bindings/sampling.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { dot, range } from "../../src/data/arrays.js";
import { buildMatrix, rowOf } from "../../src/data/matrix.js";
import { cholesky, multiply } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";

export const RANKS = 20;
export const CALIBRATED = ["β₁", "β₂", "τ²", "Σ₁₁", "Σ₂₁", "Σ₂₂"];

const THINNING = 10;
const prior: Prior = {
  blocks: [0, 2],
  degrees: [8],
  scatter: 5,
  coefficientVariance: 0.5,
  noiseShape: 4,
  noiseRate: 3,
};

/**
 * Draws parameters from the prior and data from them, and returns each parameter's rank among its
 * posterior draws, from 0 to RANKS − 1. The ranks are uniform if the sampler is right.
 */
export function priorRanks(seed: number): number[] {
  const random = new Random(seed);
  const beta = random.normals(2).map((z) => z * Math.sqrt(prior.coefficientVariance));
  const squares = random.normals(2 * prior.noiseShape);
  const noise = (2 * prior.noiseRate) / dot(squares, squares);
  const [x, y] = range(2).map(() => random.normals(prior.degrees[0]));
  const [a, b, c] = [dot(x, x), dot(x, y), dot(y, y)];
  const sigma = [c, -b, -b, a].map((entry) => (prior.scatter * entry) / (a * c - b * b));
  const root = cholesky([sigma.slice(0, 2), sigma.slice(2)]);

  // Some subjects share a design, and some lack a response.
  const patterns = [
    [5, 3, 3],
    [1, 2, 4],
    [1, 0, 3],
    [2, 3, 0],
  ].map(([members, ...counts]): Pattern => {
    const thetas = range(members).map(() => [...multiply(root, random.normals(2)), ...beta]);
    return counts.map((count, binary) => {
      const design = buildMatrix(count, 4, () => 0.7 * random.normal());
      const values = buildMatrix(count, members, (j, i) => {
        const w =
          dot(rowOf(design, j), thetas[i]) + random.normal() * (binary ? 1 : Math.sqrt(noise));
        return binary ? Math.sign(w) : w;
      });
      return { design, values };
    });
  });
  const truth = [...beta, noise, ...sigma];
  return withWorkspace((scope) => {
    const model = new GibbsModel(scope, patterns, 2, prior);
    const generator = new Generator(scope, random.snapshot());
    model.start([0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1]);
    const draws = range(RANKS + 1).map(() => {
      for (let k = 0; k < THINNING; k++) model.sweep(generator);
      return model.state.toArray();
    });
    return [0, 1, 2, 3, 5, 6].map(
      (k) => draws.slice(2).filter((draw) => draw[k] < truth[k]).length,
    );
  });
}

/** Pearson's χ² against uniform ranks, with RANKS − 1 degrees of freedom. */
export function rankStatistic(ranks: readonly number[]): number {
  const expected = ranks.length / RANKS;
  const counts = range(RANKS).map((rank) => ranks.filter((each) => each === rank).length);
  return counts.reduce((total, count) => total + (count - expected) ** 2 / expected, 0);
}
