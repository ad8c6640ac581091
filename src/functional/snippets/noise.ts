// The noise variance, from the differences between a subject's close observations.
import { normalize } from "../../../bindings/entries.js";
import { type ClosePairs, closePairSums } from "../../../bindings/longitudinal.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, sum } from "../../data/arrays.js";
import { type Curves, type CurvesInput, designWarnings, readCurves } from "../../data/curves.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { checkOptions } from "../../data/options.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { bisect } from "../../numeric/search.js";
import { resolveGrid } from "../components.js";
import { followUpTime, requirePairs } from "../design.js";
import { smoothMoments } from "./moments.js";
import { type NoiseOptions, type NoiseSettings, noiseOptions } from "./options.js";

export interface NoiseEstimate {
  readonly noiseVariance: number;
  /** The largest lag h₀. Its rule is `"fallback"` if it was raised to take in a tenth of the pairs. */
  readonly bandwidth: Tuned;
  /** The unordered pairs used. */
  readonly pairs: number;
  readonly grid: Float64Array;
  /** The noise variance on the grid, which is constant unless `heteroscedastic`. */
  readonly noiseVariances: Float64Array;
  readonly warnings: readonly Warning[];
}

const DEFAULT_GRID = 51;
const LEAST_SHARE = 0.1;
const LEAST_LOCAL_PAIRS = 30;
const WIDENING = 1.25;
/** Rounded times tie, so lags that differ by this share of the range count as equal. */
const TIES = 1e-9;

/**
 * The variance of the measurement error: half the mean squared difference between observations of
 * one subject that are close in time (Lin and Wang, 2022). It needs no estimate of the covariance,
 * and serves any design. Rough curves or wide gaps bias it upwards.
 *
 * @example
 * estimateNoise({ id, t, y }).noiseVariance;
 * estimateNoise({ id, t, y }, { heteroscedastic: true }).noiseVariances; // on `grid`
 */
export function estimateNoise(data: CurvesInput, options: NoiseOptions = {}): NoiseEstimate {
  checkOptions("estimateNoise", noiseOptions, options);
  const { curves, grid } = readSnippets(data, options.grid);
  const totalVariance = (): Float64Array => smoothMoments(curves, grid, {}).totalVariance.onGrid;
  return { ...noiseOf(curves, grid, options, totalVariance), warnings: designWarnings(curves) };
}

export function readSnippets(
  data: CurvesInput,
  gridOption: NoiseOptions["grid"] = DEFAULT_GRID,
): { curves: Curves; grid: Float64Array } {
  const curves = readCurves(data);
  if (curves.weights)
    throw invalidInput("The snippet estimators weigh the observations themselves. Omit `weights`.");
  requirePairs(curves);
  return { curves, grid: resolveGrid(gridOption, ...extent(curves.t)) };
}

/** `totalVariance` gives ζ² on the grid, if the rule asks for it. */
export function noiseOf(
  curves: Curves,
  grid: Float64Array,
  { bandwidth: asked = "standardized", form = "pooled", heteroscedastic }: NoiseSettings,
  totalVariance: () => Float64Array,
): Omit<NoiseEstimate, "warnings"> {
  const span = grid[grid.length - 1] - grid[0];
  const slack = TIES * span;
  const subjects = curves.offsets.filter((end, i) => end > curves.offsets[i - 1]).length;
  const count = curves.t.length;
  return withWorkspace((workspace) => {
    const [t, y] = [workspace.vectorFrom(curves.t), workspace.vectorFrom(curves.y)];
    const data = { offsets: workspace.indicesFrom(curves.offsets), t, y };
    const unit = normalize(y);
    const pairsWithin = (lag: number): number => closePairSums(data, lag).pairs;
    const all = pairsWithin(Infinity);

    const byRule = (rule: string): Tuned => {
      const weights = trapezoidWeights(grid);
      const variance = rule === "paper" ? dot(weights, totalVariance()) / sum(weights) : 1;
      const longest = followUpTime(curves);
      const value =
        0.29 * longest * Math.sqrt(Math.max(variance, 0)) * (count ** 2 / subjects) ** -0.2;
      const needed = Math.ceil(LEAST_SHARE * all - 1e-9);
      if (pairsWithin(value + slack) >= needed) return { value, rule };
      const lag = bisect((h) => pairsWithin(h) - needed + 0.5, value, longest + slack);
      return { value: lag, rule: "fallback" };
    };
    const bandwidth = typeof asked === "number" ? given(asked) : byRule(asked);

    // The paper adds N⁻²h₀ to the mean over subjects of the ordered pairs' weights.
    const ridge = form === "ridged" ? (subjects * bandwidth.value) / span / count ** 2 / 2 : 0;
    const varianceOf = ({ squares, weight, subjectMean }: ClosePairs): number =>
      (form === "subject" ? subjectMean : squares / (weight + ridge)) * unit * unit;
    const close = closePairSums(data, bandwidth.value + slack);
    if (close.pairs === 0) {
      throw insufficientData(
        `No subject has two observations within the noise bandwidth, ${bandwidth.value}, so there ` +
          "are no pairs to estimate the noise from. Give a wider one, or leave it to the rule.",
      );
    }
    const noiseVariance = varianceOf(close);
    if (close.squares > 0) requireRepresentable(noiseVariance);

    const near = (time: number): number => {
      for (let h = Math.max(bandwidth.value, slack); ; h *= WIDENING) {
        const local = closePairSums(data, Infinity, time - h - slack, time + h + slack);
        if (local.pairs >= Math.min(LEAST_LOCAL_PAIRS, all)) return varianceOf(local);
      }
    };
    const noiseVariances = grid.map(heteroscedastic ? near : () => noiseVariance);
    return { noiseVariance, bandwidth, pairs: close.pairs, grid, noiseVariances };
  });
}
