// Posterior draws, one a row: β, the τ² of the continuous responses, and Σ's lower triangle. What
// is linear in these is one product away.
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { foldEntries, unfoldSymmetric } from "../../smoothing/spline/surface.js";
import { coefficientStarts, type Structure } from "./structure.js";

export class DrawLayout {
  /** M, and the length of β. */
  readonly random: number;
  readonly fixed: number;
  /** The column at which Σ starts, and the number of columns. */
  readonly covarianceStart: number;
  readonly width: number;
  readonly #starts: Float64Array;

  constructor(private readonly structure: Structure) {
    const { responses } = structure;
    this.#starts = coefficientStarts(structure);
    this.random = responses[0].basis.cols;
    this.fixed = this.#starts[responses.length];
    this.covarianceStart = this.fixed + responses.filter(({ binary }) => !binary).length;
    this.width = this.covarianceStart + (this.random * (this.random + 1)) / 2;
  }

  // Each of these gives the weights of one quantity on the columns.

  /** The latent mean of response p at grid point g, with these standardised covariates. */
  mean(p: number, g: number, covariates: ArrayLike<number> = []): Float64Array {
    const weights = [...rowOf(this.structure.responses[p].meanBasis, g), ...Array.from(covariates)];
    return this.placed(weights, this.#starts[p]);
  }

  /** The effect of covariate j on response p. */
  effect(p: number, j: number): Float64Array {
    return this.placed([1], this.#starts[p] + this.structure.responses[p].meanBasis.cols + j);
  }

  noise(p: number): Float64Array {
    const earlier = this.structure.responses.slice(0, p).filter(({ binary }) => !binary);
    return this.placed([1], this.fixed + earlier.length);
  }

  /** ψₚ(g)ᵀΣψ_q(h) */
  covariance(p: number, g: number, q = p, h = g): Float64Array {
    const { responses } = this.structure;
    const [left, right] = [rowOf(responses[p].basis, g), rowOf(responses[q].basis, h)];
    const outer = buildMatrix(this.random, this.random, (a, b) => left[a] * right[b]);
    return this.placed(foldEntries(outer), this.covarianceStart);
  }

  /** Σ in one draw, or in their mean. */
  covarianceIn(draw: Float64Array): Matrix {
    return unfoldSymmetric(this.random, draw.subarray(this.covarianceStart));
  }

  private placed(values: ArrayLike<number>, start: number): Float64Array {
    const weights = new Float64Array(this.width);
    weights.set(values, start);
    return weights;
  }
}

/** At most `most` positions, evenly spread over 0, 1, …, count − 1. */
export function evenly(count: number, most: number): number[] {
  const kept = Math.min(count, most);
  return Array.from({ length: kept }, (_, k) => Math.floor(((k + 0.5) * count) / kept));
}
