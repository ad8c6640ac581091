// Steps 1 to 3 without smoothing, for curves that share their times.
import { addToDiagonal, scale, transposed } from "../../../bindings/entries.js";
import { interpolateRows } from "../../../bindings/interpolate.js";
import { mirrorLower } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { diagonalOf, type NamedMatrix } from "../../data/matrix.js";
import { show } from "../../data/text.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { pairwiseCovariance } from "../../matrix/missing.js";
import { rankTimes } from "../design.js";
import type { Plan } from "./plan.js";
import type { CurveMoments } from "./smoothed-moments.js";

/** The pointwise mean, and the pairwise-complete covariance less the noise on its diagonal. */
export function sampleMoments(curves: Curves, { grid, options }: Plan): CurveMoments {
  if (curves.weights) throw invalidOption("Weights apply to the smoothers. Pass smooth: true.");
  const { times, slots } = rankTimes(curves.t);
  const job = `The sample covariance of ${times.length} distinct times`;
  requireMemory(5 * times.length * (times.length + curves.ids.length), job, "Pass smooth: true.");
  const table = toTable(curves, times, slots);
  const noiseVariance = options.noiseVariance ?? differenceNoise(table);

  return withWorkspace((workspace) => {
    const { mean, covariance, unit } = pairwiseCovariance(workspace, table, {
      center: true,
      ddof: 1,
    });
    const meanSquare = (sum(diagonalOf(covariance)) / times.length) * unit * unit;
    if (meanSquare === 0)
      throw insufficientData("The curves are all the same, so the covariance is zero.");
    requireRepresentable(meanSquare);
    const signal = addToDiagonal(
      scale(workspace.matrixFrom(covariance), unit * unit),
      -noiseVariance,
    );
    const [from, to] = [workspace.vectorFrom(times), workspace.vectorFrom(grid)];
    const half = transposed(workspace, interpolateRows(workspace, from, signal, to));
    const surface = mirrorLower(interpolateRows(workspace, from, half, to)).toMatrix();
    return {
      mean: { t: times, values: mean },
      surface,
      noiseVariance,
      meanSquare,
      tuning: {},
      warnings: [],
    };
  });
}

/** subjects × times, with NaN where a subject was not observed. */
function toTable(
  { ids, offsets, t, y }: Curves,
  times: Float64Array,
  slots: Int32Array,
): NamedMatrix {
  const data = new Float64Array(ids.length * times.length).fill(Number.NaN);
  for (let i = 0; i < ids.length; i++) {
    for (let j = offsets[i]; j < offsets[i + 1]; j++) {
      if (j > offsets[i] && t[j] === t[j - 1]) {
        throw invalidOption(
          `Subject ${show(ids[i])} has two values at time ${t[j]}. Pass smooth: true.`,
        );
      }
      data[i * times.length + slots[j]] = y[j];
    }
  }
  return {
    rows: ids.length,
    cols: times.length,
    data,
    columnNames: Array.from(times, (time) => `time ${time}`),
  };
}

/** A second difference of pure noise has variance (1 + 4 + 1)σ², and a smooth curve adds little. */
function differenceNoise({ rows, cols, data }: NamedMatrix): number {
  let [total, count] = [0, 0];
  for (let i = 0; i < rows; i++) {
    for (let k = i * cols + 2; k < (i + 1) * cols; k++) {
      const difference = data[k] - 2 * data[k - 1] + data[k - 2];
      if (Number.isNaN(difference)) continue;
      total += difference * difference;
      count++;
    }
  }
  if (count === 0)
    throw insufficientData("No subject has three consecutive times. Pass smooth: true.");
  return total / count / 6;
}
