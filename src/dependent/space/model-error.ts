// Widens bands by the error in the estimated mean and components. Those are estimated again from
// resampled sites, and each such model predicts the same curves from the same observations.
import { range } from "../../data/arrays.js";
import { type Curves, takeSubjects } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import { type Matrix, rowOf, stackRows, takeRows } from "../../data/matrix.js";
import { leadingPairs } from "../../functional/components.js";
import { type Prediction, reconstruct } from "../../functional/prediction.js";
import { bootstrap, bootstrapBands } from "../../numeric/bootstrap.js";
import { interpolate, interpolateColumns } from "../../numeric/quadrature.js";
import { jointScores } from "../conditioning.js";
import type { Joined } from "../dependent-fit.js";
import { estimatePopulation } from "./correlations.js";
import type { SpaceOptions } from "./options.js";

/** The two errors are nearly independent, so standard errors and half-widths add in squares. */
export function withModelError(
  plain: Prediction,
  joined: Joined,
  training: Curves,
  { bootstrap: replicates, ...options }: SpaceOptions & { readonly bootstrap: number },
): Prediction {
  const { times, curves, bands } = plain;
  const { eigenvalues, noiseVariance } = joined.model;
  const { results, warnings } = bootstrap(
    training.ids.length,
    ({ units }) => {
      const population = estimatePopulation(takeSubjects(training, units), {
        ...options,
        noiseVariance,
      });
      if (population.eigenvalues.length < eigenvalues.length)
        throw insufficientData("Its covariance has too few positive eigenvalues.");
      const model = { ...population, ...leadingPairs(population, eigenvalues.length) };
      return {
        mean: interpolate(model.mean.t, model.mean.values, times),
        functions: interpolateColumns(model.grid, model.eigenfunctions, times),
        scores: takeRows(jointScores({ ...joined, model }), joined.rows),
      };
    },
    { replicates, seed: options.seed },
  );
  const widened = range(curves.rows).map((i) => {
    const curve = rowOf(curves, i);
    const drawn = results.map(
      ({ mean, functions, scores }) => reconstruct(mean, functions, takeRows(scores, [i])).data,
    );
    const found = bootstrapBands(curve, drawn, bands.level);
    const { upper } = bands.kind === "pointwise" ? found.pointwise : found.simultaneous;
    const reach = rowOf(bands.upper, i).map((own, g) =>
      Math.hypot(own - curve[g], upper[g] - curve[g]),
    );
    return {
      errors: rowOf(plain.standardErrors, i).map((own, g) =>
        Math.hypot(own, found.standardErrors[g]),
      ),
      lower: curve.map((value, g) => value - reach[g]),
      upper: curve.map((value, g) => value + reach[g]),
    };
  });
  const [standardErrors, lower, upper] = (["errors", "lower", "upper"] as const).map(
    (name): Matrix =>
      stackRows(
        widened.map((own) => ({ rows: 1, cols: times.length, data: own[name] })),
        times.length,
      ),
  );
  return {
    ...plain,
    standardErrors,
    bands: { ...bands, lower, upper },
    warnings: [...plain.warnings, ...warnings],
  };
}
