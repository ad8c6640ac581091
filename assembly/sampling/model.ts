// The mixed model W = Ψα + Uβ + ε, of which continuous responses show W and binary ones its sign.
// With X = [Ψ U] and θ = [α; β], a subject has W = Xθ + ε. bindings/gibbs.ts lays out these
// records, one 32-bit word for each field in this order.
import { Doubles, Integers } from "../core/memory";

/** Subjects with the same X. Each is a column of the matrices here. */
export class Pattern {
  members: i32 = 0;
  binaryRows: i32 = 0;
  /** X at the binary observations, binaryRows × width, and their signs, binaryRows × members. */
  design: Doubles = 0;
  signs: Doubles = 0;
  /** XᵀX for each continuous response, and last for the binary ones together: width × width. */
  grams: Doubles = 0;
  /** XᵀW likewise, width × members. Each sweep renews the last. */
  moments: Doubles = 0;
  /** θ, and its sum over the sweeps: width × members. */
  effects: Doubles = 0;
  effectSums: Doubles = 0;
  /** width × width: the first columns of the Cholesky factor of θ's precision, [L; H]. */
  factor: Doubles = 0;
}

export class Model {
  /** The length of α, and that of θ. */
  random: i32 = 0;
  width: i32 = 0;
  continuous: i32 = 0;
  subjects: i32 = 0;
  patternCount: i32 = 0;
  /** The address of each pattern's record. */
  patterns: Integers = 0;
  /** Σ is block diagonal. Block b runs from blocks[b] up to blocks[b + 1]. */
  blockCount: i32 = 0;
  blocks: Integers = 0;
  /** The prior's degrees of freedom for each block, and then its numbers in the order below. */
  degrees: Doubles = 0;
  prior: Doubles = 0;
  /** The number of observations and yᵀy, for each continuous response. */
  counts: Doubles = 0;
  squares: Doubles = 0;
  /** The state: β, τ², Σ and Σ⁻¹. */
  coefficients: Doubles = 0;
  noise: Doubles = 0;
  covariance: Doubles = 0;
  precision: Doubles = 0;
}

export const COEFFICIENT_VARIANCE: i32 = 0;
export const SCATTER: i32 = 1;
export const NOISE_SHAPE: i32 = 2;
export const NOISE_RATE: i32 = 3;

export function patternOf(model: Model, index: i32): Pattern {
  return changetype<Pattern>(load<usize>(model.patterns + (usize(index) << 2)));
}
