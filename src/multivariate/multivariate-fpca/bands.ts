// Confidence bands for the eigenvalues and the eigenfunctions, by resampling subjects.
import { range } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import { type Joint, matchWarnings, takeJoint } from "../../data/joint.js";
import { type Matrix, stackRows } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import {
  bootstrap,
  bootstrapBands,
  type ConfidenceBands,
  type Resample,
  readConfidenceBands,
} from "../../numeric/bootstrap.js";
import { interpolateColumns } from "../../numeric/quadrature.js";
import { eigenfunctionBands } from "../sets.js";
import {
  decomposeScores,
  fitMembers,
  type Member,
  partsOfEigenfunctions,
  stackScores,
} from "./model.js";
import type { MultivariateOptions } from "./options.js";

export interface MultivariateBands {
  readonly level: number;
  /** The resamples that could be fitted. */
  readonly replicates: number;
  readonly eigenvalues: ConfidenceBands;
  /** By set, and then by component. */
  readonly eigenfunctions: readonly (readonly ConfidenceBands[])[];
}

/** Each resample repeats the sets' own fits, with as many components as they had. */
export function multivariateBands(
  joint: Joint,
  members: readonly Member[],
  eigenvalues: Float64Array,
  functions: readonly Matrix[],
  options: MultivariateOptions & { readonly bootstrap: number },
): { bands: MultivariateBands; warnings: Warning[] } {
  const { level = 0.95, seed, bootstrap: replicates } = options;
  const univariateComponents = members.map(({ univariate }) => univariate.scores.cols);
  const endToEnd = (parts: readonly Matrix[]): Matrix => stackRows(parts, parts[0].cols);

  const statistic = ({ units }: Resample): { values: Float64Array; functions: Matrix } => {
    const resample = takeJoint(joint, units, range(units.length));
    matchWarnings(resample, 2, "");
    const refitted = fitMembers(resample, { ...options, univariateComponents });
    const alone = refitted.map(({ univariate }) => univariate);
    const spectrum = decomposeScores(stackScores(refitted, resample.ids, alone), resample.complete);
    const parts = partsOfEigenfunctions(refitted, spectrum.vectors).map((psi, j) =>
      interpolateColumns(alone[j].grid, psi, members[j].univariate.grid),
    );
    return {
      values: eigenvalues.map((_, k) => spectrum.eigenvalues[k] ?? 0),
      functions: endToEnd(parts),
    };
  };
  const { results, warnings } = bootstrap(joint.ids.length, statistic, { replicates, seed });
  const [values, drawn] = [
    results.map((each) => each.values),
    results.map((each) => each.functions),
  ];
  const weights = members.map(({ weight, univariate }) =>
    univariate.weights.map((w) => weight * w),
  );
  const bands = {
    level,
    replicates: results.length,
    eigenvalues: bootstrapBands(eigenvalues, values, level),
    eigenfunctions: eigenfunctionBands(endToEnd(functions), drawn, weights, level),
  };
  return { bands, warnings };
}

export function readMultivariateBands(
  saved: Saved,
  members: readonly Member[],
  count: number,
): MultivariateBands {
  const sets = saved.field("eigenfunctions").list((set) => set, members.length);
  return {
    level: saved.field("level").number(0),
    replicates: saved.field("replicates").count(2),
    eigenvalues: readConfidenceBands(saved.field("eigenvalues"), count),
    eigenfunctions: sets.map((set, j) =>
      set.list((band) => readConfidenceBands(band, members[j].univariate.grid.length), count),
    ),
  };
}
