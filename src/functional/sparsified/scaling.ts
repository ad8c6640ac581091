// The spatial estimators' scaling T(r), and the approximate errors of the estimators under a mask.
import {
  centreColumns,
  innerProduct,
  multiplyEntries,
  normalize,
  rowDots,
} from "../../../bindings/entries.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, sum, tabulate } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { type Matrix, type MatrixInput, readMatrix, uploadFinite } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { show } from "../../data/text.js";
import { logGamma } from "../../numeric/distributions.js";
import { type EstimationOptions, sparsifiedOptions } from "./options.js";

/** Σᵣ P(Binomial(trials, p) = r)·f(r) */
function binomialMean(trials: number, p: number, f: (r: number) => number): number {
  if (p === 1) return f(trials);
  const logWays = (r: number): number =>
    logGamma(trials + 1) - logGamma(r + 1) - logGamma(trials - r + 1);
  return sum(
    tabulate(
      trials + 1,
      (r) => Math.exp(logWays(r) + r * Math.log(p) + (trials - r) * Math.log1p(-p)) * f(r),
    ),
  );
}

/** r ↦ β̄/T(r): the factor on a time that r of n nodes kept, each with probability p. */
export function spatialGain(
  n: number,
  p: number,
  options: EstimationOptions,
): (count: number) => number {
  const { scaling = "average", ratio = scaling === "average" ? n / 2 : undefined } = options;
  const shape = (r: number): number => {
    if (typeof scaling === "function") return scaling(r);
    if (ratio === undefined)
      throw invalidOption(`scaling ${show(scaling)} needs ratio, or complete curves.`);
    const u = (r - 1) / (n - 1);
    return scaling === "mean" ? 1 + ratio * u : Math.sqrt(1 + ratio * u * u);
  };
  const inverse = (r: number): number => {
    const value = shape(r);
    if (value > 0 && value < Infinity) return 1 / value;
    throw invalidOption(`scaling must be positive, but at a count of ${r} it is ${show(value)}.`);
  };
  const beta = 1 / (p * binomialMean(n - 1, p, (others) => inverse(others + 1)));
  return (count) => (count > 0 ? beta * inverse(count) : 0);
}

/** R₁ = Σ‖z‖⁴, R₂ = Σ⟨zᵢ, zₖ⟩² over i ≠ k, and D = Σz⁴, for the centred curves over `unit`. */
function fourthMoments(y: Matrix): { own: number; cross: number; entries: number; unit: number } {
  return withWorkspace((scope) => {
    const z = uploadFinite(scope, y, "curves");
    centreColumns(z);
    const unit = normalize(z);
    const gram =
      z.rows < z.cols ? symmetricProduct(scope, z, z.T) : symmetricProduct(scope, z.T, z);
    const lengths = rowDots(z);
    const own = dot(lengths, lengths);
    return {
      own,
      cross: innerProduct(gram, gram) - own,
      entries: sum(rowDots(multiplyEntries(z, z))),
      unit,
    };
  });
}

/** The options, with R₂/R₁ from complete curves where the scaling needs it. */
export function withRatio<Options extends EstimationOptions>(y: Matrix, options: Options): Options {
  const { scaling, ratio } = options;
  if (ratio !== undefined || (scaling !== "optimal" && scaling !== "mean")) return options;
  if (scaling === "optimal") {
    const { own, cross } = fourthMoments(y);
    return { ...options, ratio: cross / own };
  }
  // Jhunjhunwala et al. (2021): R₁ = Σ‖x‖², and R₁ + R₂ = ‖Σx‖².
  return withWorkspace((scope) => {
    const x = uploadFinite(scope, y, "curves");
    normalize(x);
    const own = innerProduct(x, x);
    const mean = centreColumns(x);
    return { ...options, ratio: Math.max((y.rows ** 2 * dot(mean, mean)) / own - 1, -1 + 1e-9) };
  });
}

/**
 * The expected ‖Ĝ − Ḡ‖² (Frobenius) of masking these pilot curves down to `size` entries. It is exact
 * for `"corrected"` with a known mean. The published formulas leave out the mean and the diagonal's bias.
 */
export function maskingError(
  curves: MatrixInput,
  options: Pick<EstimationOptions, "estimator" | "scaling" | "ratio"> & { size: number },
): number {
  checkOptions("maskingError", sparsifiedOptions, options);
  const y = readMatrix(curves, "curves");
  const [n, p] = [y.rows, options.size / y.cols];
  if (!(p > 0 && p <= 1) || n < 2)
    throw invalidOption(
      `maskingError needs two curves, and a size of at most their ${y.cols} times.`,
    );
  const { own, cross, entries, unit } = fourthMoments(y);
  const { estimator = "corrected" } = options;
  const inUnits = (total: number): number => (total / n / n) * unit ** 4;
  if (estimator === "plain") return inUnits((p ** -2 - 1) * own);
  if (estimator !== "spatial")
    return inUnits((p ** -2 - 1) * (own - entries) + (1 / p - 1) * entries);
  const gain = spatialGain(n, p, withRatio(y, options));
  const alone = p * binomialMean(n - 1, p, (r) => gain(r + 1) ** 2);
  const paired = p * p * binomialMean(n - 2, p, (r) => gain(r + 2) ** 2);
  return inUnits((alone ** 2 - 1) * own + (paired ** 2 - 1) * cross);
}
