// Bands for the mean and the eigenfunctions, from refits to resampled subjects.
import { range } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import { columnOf } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import {
  alignedWith,
  bootstrap,
  bootstrapBands,
  type ConfidenceBands,
  type Resample,
  readConfidenceBands,
} from "../../numeric/bootstrap.js";
import type { FpcaParts } from "../fpca-fit.js";
import type { Population } from "./smoothers.js";

/** On the fit's grid. They allow for the estimated weights, but not for the bias of smoothing. */
export interface PopulationBands {
  readonly level: number;
  /** The resamples that could be fitted. */
  readonly replicates: number;
  readonly mean: ConfidenceBands;
  /** One for each component kept. */
  readonly eigenfunctions: readonly ConfidenceBands[];
}

export function populationBands(
  parts: FpcaParts,
  refit: (resample: Resample) => Population,
  settings: { readonly replicates: number; readonly level: number; readonly seed?: number },
): { bands: PopulationBands; warnings: Warning[] } {
  const functions = range(parts.scores.cols).map((k) =>
    columnOf(parts.allComponents.eigenfunctions, k),
  );
  const statistic = (resample: Resample): Float64Array[] => {
    const { mean, allComponents } = refit(resample);
    const aligned = functions.map((original, k) => {
      const exists = k < allComponents.eigenvalues.length;
      const drawn = exists ? columnOf(allComponents.eigenfunctions, k) : undefined;
      return alignedWith(original, drawn, parts.weights);
    });
    return [mean, ...aligned];
  };
  const { results, warnings } = bootstrap(parts.ids.length, statistic, settings);
  const { level } = settings;
  const [mean, ...eigenfunctions] = [parts.mean, ...functions].map((estimate, k) =>
    bootstrapBands(
      estimate,
      results.map((result) => result[k]),
      level,
    ),
  );
  return { bands: { level, replicates: results.length, mean, eigenfunctions }, warnings };
}

export function readPopulationBands(saved: Saved, { grid, scores }: FpcaParts): PopulationBands {
  const read = (bands: Saved): ConfidenceBands => readConfidenceBands(bands, grid.length);
  return {
    level: saved.field("level").number(0),
    replicates: saved.field("replicates").count(2),
    mean: read(saved.field("mean")),
    eigenfunctions: saved.field("eigenfunctions").list(read, scores.cols),
  };
}
