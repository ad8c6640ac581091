// From the common directions to every variance, and to the factors that each side has alone.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  columnDots,
  copy,
  copyInto,
  identity,
  rowDots,
  scale,
  scaleRows,
} from "../../../bindings/entries.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { countLeading, range, sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Tuned, Warning } from "../../data/fit.js";
import { counted, listed } from "../../data/text.js";
import { chooseComponents, DEFAULT_EXPLAINED } from "../../functional/components.js";
import { axesOfRows } from "../../matrix/principal-axes.js";
import type { FactorOptions } from "./options.js";
import type { Sample } from "./sample.js";
import { countSpikes } from "./spikes.js";

/** Σ ηₖνₖθₖᵀ, the low-rank cross-covariance, with the vectors in rows. */
export interface Common {
  readonly strengths: Float64Array;
  readonly theta: Block;
  readonly nu: Block;
}

export interface OwnFactors {
  readonly variances: Float64Array;
  /** Orthonormal rows, orthogonal to the common ones. */
  readonly vectors: Block;
  readonly count: Tuned;
}

/** In the units of the sample's x and z. */
export interface Factors {
  /** λ of the common factors. */
  readonly variances: Float64Array;
  readonly curves: OwnFactors;
  readonly scalars: OwnFactors;
  /** Of the scalars. */
  readonly noiseVariance: number;
  readonly warnings: Warning[];
}

/** Variances below this share of the total are rounding. */
const NEGLIGIBLE = 1e-10;
/** Fewer eigenvalues than this do not show where the noise ends. */
const FEW_SCALARS = 8;

/**
 * The covariance of one set's coordinates, less the noise's share σ²BᵀW²B. Smoothing it as FACE does,
 * by what suits single curves, would shrink the λ of wiggly factors however many subjects there are.
 */
export function denoisedCovariance(workspace: Workspace, { sets, x, xUnit }: Sample): Block {
  const [{ face, dual, observed }] = sets;
  const covariance = symmetricProduct(workspace, x.T, x, 1 / (x.rows - 1));
  const noise = scale(copy(workspace, dual), Math.sqrt(observed * face.noiseVariance) / xUnit);
  addProduct(covariance, noise, noise.T, -1);
  return covariance;
}

/** That of several sets' coordinates: FACE within a set, and that of its scores between two. */
export function faceCovariance(workspace: Workspace, { sets, x, xUnit, offsets }: Sample): Block {
  const smooth = workspace.matrix(x.rows, x.cols);
  const within = sets.map(({ face, dual }, j) => {
    const axes = product(workspace, workspace.matrixFrom(face.eigenfunctions).T, dual.T);
    const scores = product(workspace, x.columnRange(offsets[j], offsets[j + 1]), axes.T);
    copyInto(smooth.columnRange(offsets[j], offsets[j + 1]), product(workspace, scores, axes));
    const deviations = face.eigenvalues.map((value) => Math.sqrt(value) / xUnit);
    return symmetricProduct(workspace, scaleRows(axes, deviations).T, axes);
  });
  const covariance = symmetricProduct(workspace, smooth.T, smooth, 1 / (x.rows - 1));
  for (const [j, block] of within.entries()) {
    const [start, end] = [offsets[j], offsets[j + 1]];
    copyInto(covariance.rowRange(start, end).columnRange(start, end), block);
  }
  return covariance;
}

/** `covariance` is that of the curves' coordinates, and z holds the centred scalars. */
export function separateFactors(
  workspace: Workspace,
  covariance: Block,
  z: Block,
  { strengths, theta, nu }: Common,
  options: FactorOptions,
): Factors {
  const warnings: Warning[] = [];
  // λ = θᵀAθ, but no less than makes the correlation of the two sides 1.
  const along = product(workspace, z, nu.T);
  const least = columnDots(along).map((squares, k) => (strengths[k] ** 2 * (z.rows - 1)) / squares);
  const estimates = rowDots(product(workspace, theta, covariance), theta);
  const variances = estimates.map((value, k) => Math.max(value, least[k]));
  const weak = range(theta.rows).filter((k) => estimates[k] < least[k] / 2);
  if (weak.length > 0) {
    const message =
      `The curves hardly vary along common factor ${listed(weak.map((k) => String(k + 1)))}, ` +
      "which may be noise. Raise rankPenalty.";
    warnings.push({ code: "WEAK_FACTOR", message });
  }

  const curves = ownCurveFactors(workspace, covariance, theta, options, warnings);
  if (theta.rows + curves.count.value === 0)
    throw insufficientData("The curves show no variation beyond noise.");
  const shared = sum(strengths.map((eta, k) => eta ** 2 / variances[k]));
  const { noiseVariance, beyond } = scalarNoise(workspace, z, nu.rows, shared, options, warnings);
  const rest = copy(workspace, z);
  addProduct(rest, along, nu, -1);
  const scalars = ownScalarFactors(workspace, rest, noiseVariance, beyond, options, warnings);
  return { variances, curves, scalars, noiseVariance, warnings };
}

/** The leading eigenpairs of (I − ΘᵀΘ)A(I − ΘᵀΘ). */
function ownCurveFactors(
  workspace: Workspace,
  covariance: Block,
  theta: Block,
  options: FactorOptions,
  warnings: Warning[],
): OwnFactors {
  const projector = identity(workspace, covariance.rows);
  addProduct(projector, theta.T, theta, -1);
  const rest = symmetricProduct(workspace, projector, product(workspace, covariance, projector));
  const { values, vectors } = symmetricEigen(workspace, rest);
  const floor = NEGLIGIBLE * sum(covariance.diagonal().toArray());
  const rank = countLeading(values, (value) => value > floor);
  const positive = values.slice(0, rank);
  // Noise adds eigenvalues of both signs, so the share is that of the trace.
  const { components, explained = DEFAULT_EXPLAINED } = options;
  const share = explained * Math.min(Math.max(sum(values), floor) / sum(positive), 1);
  const { components: count, warnings: fewer } = chooseComponents(positive, {
    components,
    explained: share,
  });
  warnings.push(...fewer);
  return {
    variances: values.slice(0, count.value),
    vectors: vectors.rowRange(0, count.value),
    count,
  };
}

/** σ², the mean of the eigenvalues past the spikes; and the most factors that the scalars have alone. */
function scalarNoise(
  workspace: Workspace,
  z: Block,
  rank: number,
  shared: number,
  { scalarComponents = "spikes" }: FactorOptions,
  warnings: Warning[],
): { noiseVariance: number; beyond: number } {
  const { rows: n, cols: p } = z;
  const [left, right] = n < p ? [z, z.T] : [z.T, z];
  const gram = symmetricProduct(workspace, left, right, 1 / (n - 1));
  const { values } = symmetricEigen(workspace, gram, 0);
  const total = sum(values);
  const floor = NEGLIGIBLE * total;
  const isGiven = typeof scalarComponents === "number";
  const nonzero = countLeading(values, (value) => value > floor);
  const wanted = isGiven ? rank + scalarComponents : countSpikes(values, n, p);
  const spikes = Math.max(rank, Math.min(wanted, nonzero, p - 1));
  if (!isGiven && p < FEW_SCALARS && p > rank + 1) {
    const message = `${counted(p, "scalar")} are too few to tell their own factors from noise. Consider giving scalarComponents.`;
    warnings.push({ code: "FEW_SCALARS", message });
  }
  // If every direction is common, the noise is what the factors leave of the variance.
  const estimate = spikes < p ? sum(values.subarray(spikes)) / (p - spikes) : (total - shared) / p;
  const beyond = (scalarComponents === "positive" ? p : spikes) - rank;
  return { noiseVariance: Math.max(estimate, floor), beyond };
}

/** The leading eigenpairs of what the common directions leave, less the noise. */
function ownScalarFactors(
  workspace: Workspace,
  rest: Block,
  noise: number,
  most: number,
  { scalarComponents = "spikes" }: FactorOptions,
  warnings: Warning[],
): OwnFactors {
  const { values, vectors } =
    most > 0
      ? axesOfRows(workspace, rest, 1 / (rest.rows - 1))
      : { values: new Float64Array(), vectors: rest };
  const value = countLeading(values.subarray(0, most), (each) => each > (1 + NEGLIGIBLE) * noise);
  const isGiven = typeof scalarComponents === "number";
  if (isGiven && value < scalarComponents) {
    const message = `Asked for ${counted(scalarComponents, "factor")} of the scalars alone, but their covariance has ${value} above the noise.`;
    warnings.push({ code: "FEWER_COMPONENTS", message });
  }
  return {
    variances: values.slice(0, value).map((each) => each - noise),
    vectors: vectors.rowRange(0, value),
    count: { value, rule: isGiven ? "given" : scalarComponents },
  };
}
