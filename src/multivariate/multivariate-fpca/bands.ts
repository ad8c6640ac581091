// Confidence bands for the eigenvalues and the eigenfunctions, by resampling subjects.
import { range, sum } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import { type Joint, matchWarnings, takeJoint } from "../../data/joint.js";
import { columnOf, type Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import {
  bootstrap,
  bootstrapBands,
  type ConfidenceBands,
  readConfidenceBands,
} from "../../numeric/bootstrap.js";
import { interpolateColumns } from "../../numeric/quadrature.js";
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
  const components = range(eigenvalues.length);
  const original = functions.map((psi) => components.map((k) => columnOf(psi, k)));

  const statistic = ({ units }: { units: readonly number[] }) => {
    const resample = takeJoint(joint, units, range(units.length));
    matchWarnings(resample, 2, "");
    const refitted = fitMembers(resample, { ...options, univariateComponents });
    const stacked = stackScores(
      refitted,
      resample.ids,
      refitted.map(({ univariate }) => univariate),
    );
    const spectrum = decomposeScores(stacked, resample.complete);
    // A component that the resample lacks counts as zero, which widens its band.
    const parts = partsOfEigenfunctions(refitted, spectrum.vectors).map((psi, j) => {
      const onGrid = interpolateColumns(
        refitted[j].univariate.grid,
        psi,
        members[j].univariate.grid,
      );
      return components.map((k) =>
        k < psi.cols ? columnOf(onGrid, k) : new Float64Array(onGrid.rows),
      );
    });
    const overlap = (k: number): number =>
      sum(
        members.map(
          ({ weight, univariate }, j) =>
            weight * sum(univariate.weights.map((w, g) => w * parts[j][k][g] * original[j][k][g])),
        ),
      );
    const signs = components.map((k) => (overlap(k) < 0 ? -1 : 1));
    return {
      values: eigenvalues.map((_, k) => spectrum.eigenvalues[k] ?? 0),
      parts: parts.map((set) => set.map((psi, k) => psi.map((value) => signs[k] * value))),
    };
  };
  const { results, warnings } = bootstrap(joint.ids.length, statistic, { replicates, seed });
  const bands = {
    level,
    replicates: results.length,
    eigenvalues: bootstrapBands(
      eigenvalues,
      results.map(({ values }) => values),
      level,
    ),
    eigenfunctions: original.map((set, j) =>
      set.map((psi, k) =>
        bootstrapBands(
          psi,
          results.map(({ parts }) => parts[j][k]),
          level,
        ),
      ),
    ),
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
