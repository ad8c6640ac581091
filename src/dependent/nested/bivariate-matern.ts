// Steps 2 to 4 of Tidemann-Miller (2014): the variograms of two responses, and a valid Matérn for them.
import { smoothOverLags } from "../../../bindings/unit-pairs.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, logGrid, range, sum, tabulate } from "../../data/arrays.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, rowOf, takeRows } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { logGamma } from "../../numeric/distributions.js";
import { matern } from "../../numeric/matern.js";
import { type Minimum, minimize } from "../../numeric/minimize.js";
import { searchGrid } from "../../numeric/search.js";
import type { SpatialEstimate } from "./estimate.js";
import { covariogramOf, FEWEST_PAIRS, reachOf, requireNearPairs, windowAround } from "./lags.js";
import { type BivariateMatern, spatialCovariances } from "./model.js";
import type { UnitMoments } from "./moments.js";
import type { BivariateSpatialOptions } from "./options.js";
import { toeplitzDeviance } from "./toeplitz.js";
import { RESPONSES, SERIES, type Units } from "./units.js";

const LAGS = 50;
const USUAL_PAIRS = 100;
const SMOOTHNESS = [0.1, 5] as const;
/** Of the variance within subjects: the least that σ and the nugget may be, and a σ that is negligible. */
const [LEAST_SHARE, NEGLIGIBLE_SHARE] = [1e-4, 0.01];

interface Variograms {
  readonly lags: Float64Array;
  readonly counts: Float64Array;
  /** 3 × lags: γ, and C̃. */
  readonly semivariances: Matrix;
  readonly covariances: Matrix;
}

export interface Marginal {
  readonly variance: number;
  readonly smoothness: number;
  readonly decay: number;
}

interface FittedMarginal extends Marginal {
  readonly nugget: number;
  readonly converged: boolean;
  readonly tuned: Tuned;
}

export function fitBivariateMatern(
  { pairs, far }: UnitMoments,
  cutoff: number,
  units: Units,
  options: BivariateSpatialOptions,
): SpatialEstimate {
  requireNearPairs(pairs, FEWEST_PAIRS, cutoff);
  const [{ distances }, step, size] = [pairs, cutoff / LAGS, far.rows / 2];
  const lags = tabulate(LAGS, (l) => l * step);
  const wanted = Math.max(FEWEST_PAIRS, Math.min(USUAL_PAIRS, distances.length / 4));
  const radius =
    options.radius === undefined
      ? { value: Math.max(step / 2, (wanted * cutoff) / (2 * distances.length)), rule: "pairs" }
      : given(options.radius);
  // A lag with too few pairs takes its nearest ones.
  const windows = Array.from(lags, (lag) =>
    windowAround(distances, lag, Math.max(radius.value, reachOf(distances, lag, FEWEST_PAIRS))),
  );
  const means = range(3).map((s) => smoothOverLags(pairs, s, { step, windows }).means);
  const atZero = [
    [0, 0],
    [1, 0],
    [1, 1],
  ].map(([p, q]) => {
    const diagonal = tabulate(
      size,
      (g) => far.data[(p * size + g) * far.cols + q * size + g],
    ).filter(Number.isFinite);
    return sum(diagonal) / Math.max(diagonal.length, 1);
  });
  const variograms = {
    lags,
    counts: Float64Array.from(windows, ([first, end]) => end - first),
    semivariances: buildMatrix(3, LAGS, (s, l) => means[s][l]),
    covariances: buildMatrix(3, LAGS, (s, l) => (l ? pairs.far[s] - means[s][l] : atZero[s])),
  };

  // A range below the lags' step could not be told from the nugget.
  const decays = [1 / extent(units.distances)[1], 1 / Math.max(distances[0], step / 2)] as const;
  const marginals = range(2).map((p) => fitMarginal(variograms, 2 * p, decays, options.smoothness));
  const cross =
    options.joint === false ? undefined : fitCross(variograms, marginals, units.coordinates.cols);
  const spatial = cross?.spatial ?? validMatern(marginals, [0, 0, 0], units.coordinates.cols);
  const warnings: Warning[] = marginals.flatMap(({ variance }, p) => {
    const message = `${RESPONSES[p]} has hardly any spatial variance, so its Matérn parameters and the correlation between the responses mean little.`;
    return variance < NEGLIGIBLE_SHARE * atZero[2 * p]
      ? [{ code: "NO_SPATIAL_VARIANCE", message }]
      : [];
  });
  if ([...marginals, cross].some((part) => part && !part.converged))
    warnings.push({
      code: "NOT_CONVERGED",
      message:
        "The Matérn fit did not converge. It is valid, but check the covariogram, or fix smoothness.",
    });
  const fitted = spatialCovariances({ spatial, noiseVariances: new Float64Array(2) }, lags);
  const empirical = buildMatrix(3, LAGS, (s, l) => pairs.far[s] - means[s][l]);
  return {
    spatial,
    covariogram: covariogramOf(SERIES, lags, windows, empirical, fitted),
    tuning: {
      radius,
      smoothness: marginals[0].tuned,
      smoothness2: marginals[1].tuned,
      ...(cross && { rho: { value: cross.rho, rule: "likelihood" } }),
    },
    warnings,
  };
}

/**
 * The model of Apanasovich, Genton and Sun (2012), valid for any |ρ| ≤ 1 and excesses Δ_A, Δ_B ≥ 0.
 * Δ_B is given relative to the mean of the squared decays.
 */
export function validMatern(
  [first, second]: readonly Marginal[],
  [rho, smoother, faster]: readonly number[] | Float64Array,
  dimensions: number,
): BivariateMatern {
  const middle = (first.smoothness + second.smoothness) / 2;
  const smoothness = middle + smoother;
  const decay = Math.hypot(first.decay, second.decay) * Math.sqrt((1 + faster) / 2);
  const logBeta = (order: number): number => logGamma(order) - logGamma(order + dimensions / 2);
  const own = (part: Marginal): number =>
    2 * (part.smoothness + smoother) * Math.log(part.decay / decay) - logGamma(part.smoothness);
  const logPsi =
    2 * (logBeta(smoothness) - logBeta(middle) + logGamma(middle)) + own(first) + own(second);
  return {
    variances: Float64Array.of(
      first.variance,
      rho * Math.sqrt(first.variance * second.variance * Math.exp(logPsi)),
      second.variance,
    ),
    smoothness: Float64Array.of(first.smoothness, smoothness, second.smoothness),
    decay: Float64Array.of(first.decay, decay, second.decay),
  };
}

/** The σ of the weighted least-squares fit γ = b − σ·correlation at the positive lags, and its error. */
function sill(
  gamma: Float64Array,
  correlation: Float64Array,
  weights: Float64Array,
): { variance: number; error: number } {
  let total = 0;
  let meanX = 0;
  let meanY = 0;
  for (let l = 1; l < gamma.length; l++) {
    total += weights[l];
    meanX += weights[l] * correlation[l];
    meanY += weights[l] * gamma[l];
  }
  let xx = 0;
  let xy = 0;
  let yy = 0;
  for (let l = 1; l < gamma.length; l++) {
    const x = Math.sqrt(weights[l]) * (correlation[l] - meanX / total);
    const y = Math.sqrt(weights[l]) * (gamma[l] - meanY / total);
    xx += x * x;
    xy += x * y;
    yy += y * y;
  }
  const variance = -xy / xx || 0;
  return { variance, error: yy + Math.max(variance, 0) * xx };
}

function correlationAt(lags: Float64Array, smoothness: number, decay: number): Float64Array {
  return matern(lags, smoothness, Math.sqrt(2 * smoothness) / decay);
}

function fitMarginal(
  variograms: Variograms,
  series: number,
  decays: readonly [number, number],
  rule: BivariateSpatialOptions["smoothness"] = "estimate",
): FittedMarginal {
  const { lags, counts } = variograms;
  const [gamma, empirical] = [
    rowOf(variograms.semivariances, series),
    takeRows(variograms.covariances, [series]),
  ];
  const total = Math.max(empirical.data[0], LEAST_SHARE ** 2);
  const weights = counts.map((count, l) => count / Math.max(gamma[l], LEAST_SHARE * total) ** 2);
  const order = typeof rule === "number" ? rule : 1;
  const leastSquares = (decay: number): ReturnType<typeof sill> =>
    sill(gamma, correlationAt(lags, order, decay), weights);
  const decay = searchGrid(logGrid(...decays, 16), (a) => leastSquares(a).error, {
    rule: "least squares",
  }).value;
  const share = Math.min(Math.max(leastSquares(decay).variance / total, 0.05), 0.95);

  // The variables are the logarithms of σ/total, η/total, a·step and ν.
  const lower = Float64Array.of(LEAST_SHARE, LEAST_SHARE, decays[0] * lags[1], SMOOTHNESS[0]).map(
    Math.log,
  );
  const upper = Float64Array.of(10, 10, decays[1] * lags[1], SMOOTHNESS[1]).map(Math.log);
  let start = Float64Array.of(share, 1 - share, decay * lags[1], 1).map((x, k) =>
    Math.min(Math.max(Math.log(x), lower[k]), upper[k]),
  );
  const read = (x: Float64Array, fixed?: number): Marginal & { nugget: number } => ({
    variance: total * Math.exp(x[0]),
    nugget: total * Math.exp(x[1]),
    decay: Math.exp(x[2]) / lags[1],
    smoothness: fixed ?? Math.exp(x[3]),
  });
  return withWorkspace((scope) => {
    const deviance = toeplitzDeviance(scope, variograms, empirical);
    const fits = new Map<number | undefined, Minimum>();
    const fitAt = (fixed?: number): number => {
      const value = (x: Float64Array): number => {
        const { variance, smoothness, decay, nugget } = read(x, fixed);
        return deviance(
          {
            variances: Float64Array.of(variance),
            smoothness: Float64Array.of(smoothness),
            decay: Float64Array.of(decay),
          },
          [nugget],
        );
      };
      const free = fixed === undefined ? 4 : 3;
      const found = minimize({ value }, start.subarray(0, free), {
        lower: lower.subarray(0, free),
        upper: upper.subarray(0, free),
      });
      fits.set(fixed, found);
      start = Float64Array.from(found.x);
      return found.value;
    };
    const profile =
      rule === "profile"
        ? searchGrid(
            tabulate(20, (k) => (k + 1) / 2),
            fitAt,
            { rule },
          )
        : undefined;
    const fixed = typeof rule === "number" ? rule : profile?.value;
    if (!profile) fitAt(fixed);
    const { x, converged } = fits.get(fixed) as Minimum;
    const found = read(x, fixed);
    return {
      ...found,
      converged,
      tuned: profile ?? { value: found.smoothness, rule: fixed ? "given" : "likelihood" },
    };
  });
}

/** The variables are ρ, Δ_A, Δ_B and the correlation of the nuggets. */
function fitCross(
  variograms: Variograms,
  marginals: readonly FittedMarginal[],
  dimensions: number,
): { spatial: BivariateMatern; rho: number; converged: boolean } {
  reportProgress("cross-covariance", 0, 1);
  const [first, second] = marginals.map(({ nugget }) => nugget);
  const nugget = Math.sqrt(first * second);
  const strongest = validMatern(marginals, [1, 0, 0], dimensions);
  const shape = correlationAt(variograms.lags, strongest.smoothness[1], strongest.decay[1]);
  const inside = (x: number): number => Math.min(Math.max(x || 0, -0.9), 0.9);
  const rho = inside(
    sill(rowOf(variograms.semivariances, 1), shape, variograms.counts).variance /
      strongest.variances[1],
  );
  const start = [
    rho,
    0,
    0,
    inside((variograms.covariances.data[LAGS] - rho * strongest.variances[1]) / nugget),
  ];
  const box = { lower: Float64Array.of(-1, 0, 0, -0.999), upper: Float64Array.of(1, 5, 10, 0.999) };
  const { x, converged } = withWorkspace((scope) => {
    const deviance = toeplitzDeviance(scope, variograms, variograms.covariances);
    const value = (x: Float64Array): number =>
      deviance(validMatern(marginals, x, dimensions), [first, x[3] * nugget, second]);
    return minimize({ value }, start, box);
  });
  return { spatial: validMatern(marginals, x, dimensions), rho: x[0], converged };
}
