// What the models of several sets of curves share: components that have a part on each set's grid.
import type { Block } from "../../bindings/block.js";
import { copyInto, orientRows, transposed } from "../../bindings/entries.js";
import { product } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { prefixSums, range } from "../data/arrays.js";
import { inSet } from "../data/curve-set.js";
import { columnOf, type Matrix } from "../data/matrix.js";
import { curvesWithBands, type Prediction, type PredictOptions } from "../functional/prediction.js";
import type { SolvedScores } from "../functional/scores.js";
import { predictionTimes } from "../functional/time-range.js";
import { alignedWith, bootstrapBands, type ConfidenceBands } from "../numeric/bootstrap.js";
import { interpolate, interpolateColumns } from "../numeric/quadrature.js";

export type SetPrediction = { readonly name: string } & Pick<
  Prediction,
  "times" | "curves" | "standardErrors" | "bands"
>;

export interface MultivariatePrediction
  extends Pick<Prediction, "ids" | "scores" | "scoreCovariances" | "warnings"> {
  /** Every set of the fit, whether or not it was given. */
  readonly sets: readonly SetPrediction[];
}

/** One set's curves μ + Σ ξφ, with φ in the columns of `functions`. */
export function predictSet(
  { name, grid, mean }: { name: string; grid: Float64Array; mean: Float64Array },
  functions: Matrix,
  solved: SolvedScores,
  options: PredictOptions,
  shared?: Matrix,
): SetPrediction {
  const times = inSet(name, () => predictionTimes(grid, options.times));
  const phi = interpolateColumns(grid, functions, times);
  return {
    name,
    times,
    ...curvesWithBands(interpolate(grid, mean, times), phi, solved, options, shared),
  };
}

/**
 * Each row of `vectors` holds a component's coefficients on the sets' bases in turn, which have a
 * function a row. Gives each set's parts, in columns, under the sign rule for the sets end to end;
 * and the signs that this took.
 */
export function combineBases(
  vectors: Block,
  bases: readonly Block[],
): { parts: Matrix[]; signs: Float64Array } {
  const starts = prefixSums(bases.map(({ rows }) => rows));
  const points = prefixSums(bases.map(({ cols }) => cols));
  return withWorkspace((scope) => {
    const functions = scope.matrix(vectors.rows, points[bases.length]);
    const partOf = (j: number): Block => functions.columnRange(points[j], points[j + 1]);
    for (const [j, basis] of bases.entries())
      copyInto(partOf(j), product(scope, vectors.columnRange(starts[j], starts[j + 1]), basis));
    const signs = scope.vector(vectors.rows);
    orientRows(functions, signs);
    const parts = bases.map((_, j) => transposed(scope, partOf(j)).toMatrix());
    return { parts, signs: signs.toArray() };
  });
}

/**
 * Bands by set and then by component. The estimate and each replicate have a column for each
 * component, with the sets end to end, and `weights` has each set's weights in their inner product.
 * All the parts of a component flip together.
 */
export function eigenfunctionBands(
  estimate: Matrix,
  replicates: readonly Matrix[],
  weights: readonly Float64Array[],
  level: number,
): ConfidenceBands[][] {
  const starts = prefixSums(weights.map(({ length }) => length));
  const allWeights = Float64Array.from(weights.flatMap((each) => Array.from(each)));
  const components = range(estimate.cols).map((k) => {
    const original = columnOf(estimate, k);
    const aligned = replicates.map((drawn) =>
      alignedWith(original, k < drawn.cols ? columnOf(drawn, k) : undefined, allWeights),
    );
    return { original, aligned };
  });
  return weights.map((_, j) => {
    const part = (stacked: Float64Array): Float64Array => stacked.slice(starts[j], starts[j + 1]);
    return components.map(({ original, aligned }) =>
      bootstrapBands(part(original), aligned.map(part), level),
    );
  });
}
