import { extent, sum } from "../../data/arrays.js";
import { type Curves, readCurves, takeSubjects } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { checkOptions } from "../../data/options.js";
import type { Resample } from "../../numeric/bootstrap.js";
import { inUnits } from "../../smoothing/units.js";
import { resolveGrid } from "../components.js";
import { requirePairs } from "../design.js";
import { populationBands } from "./bands.js";
import { InformativeFit } from "./informative-fit.js";
import type { InformativeInput } from "./input.js";
import { type InformativeOptions, informativeOptions } from "./options.js";
import { type Population, smoothBySplines, smoothLocally } from "./smoothers.js";
import { weighVisits } from "./visit-model.js";
import { describeWeights, trimmed, weightWarnings } from "./weights.js";

const DEFAULT_GRID = 101;

/**
 * Functional principal components when the times of visits depend on past outcomes (Sang, Kong and
 * Yang). A Cox model gives the intensity of each visit, and the smoothers weight it by the inverse.
 * Given the observed past, visiting must not depend on the current outcome; data cannot check that.
 *
 * @example
 * const fit = informativeFpca({ id, t, y }, { bootstrap: 200 });
 * fit.visitModel.coefficients;
 * fit.bands.mean.simultaneous;
 */
export function informativeFpca(
  data: InformativeInput,
  options: InformativeOptions = {},
): InformativeFit {
  checkOptions("informativeFpca", informativeOptions, options);
  requireOneSmoother(options);
  const curves = readCurves(data);
  requirePairs(curves);
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...extent(curves.t));
  const { trim, bootstrap: replicates, level = 0.95, seed } = options;

  // 1. The visit model, and from it the weights.
  const weighting = weighVisits(data, curves, grid, options);
  const visitWeights = describeWeights(trimmed(weighting.weights, trim));
  // 2. The weighted mean and covariance, their components, and the scores.
  const smooth = options.smoother === "local" ? smoothLocally : smoothBySplines;
  const { parts, refit } = smooth(withWeights(curves, visitWeights.values), grid, options);
  // 3. Bands, by repeating both steps on resampled subjects.
  const refitTo = ({ units, counts }: Resample): Population => {
    const drawn = takeSubjects({ ...curves, weights: weighting.reweigh(counts) }, units);
    return refit(withWeights(drawn, trimmed(drawn.weights as Float64Array, trim)));
  };
  const resampled = replicates
    ? populationBands(parts, refitTo, { replicates, level, seed })
    : undefined;

  return new InformativeFit({
    ...parts,
    method: "informativeFpca",
    visitModel: weighting.visitModel,
    visitWeights,
    bands: resampled?.bands,
    tuning: { ...weighting.tuning, ...parts.tuning },
    warnings: [
      ...weighting.warnings,
      ...weightWarnings(visitWeights),
      ...parts.warnings,
      ...(resampled?.warnings ?? []),
    ],
  });
}

/** Weights that average 1, so that λ means the same whatever their unit. */
function withWeights(curves: Curves, weights: Float64Array): Curves {
  const mean = sum(weights) / weights.length;
  if (!(mean > 0)) throw insufficientData("Every weight is zero.");
  return { ...curves, weights: inUnits(weights, mean) };
}

function requireOneSmoother(options: InformativeOptions): void {
  const { smoother = "spline" } = options;
  const foreign =
    smoother === "local" ? (["lambda", "knots"] as const) : (["bandwidth", "kernel"] as const);
  const name = foreign.find((option) => options[option] !== undefined);
  if (name) throw invalidOption(`${name} does not apply when smoother is "${smoother}".`);
}
