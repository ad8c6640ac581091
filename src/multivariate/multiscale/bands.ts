// Bands for the mean cycles and the eigenfunctions, and the test of a cycle.
import { centreColumns, copy, multiplyEntries, normalize } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, range } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import {
  bootstrap,
  bootstrapBands,
  type ConfidenceBands,
  readConfidenceBands,
} from "../../numeric/bootstrap.js";
import { eigenfunctionBands } from "../sets.js";

/** One signal's bands. A simultaneous one covers the whole period of that signal. */
export interface CycleBands {
  readonly level: number;
  /** About the plain average of the cycles, which has none of the bias of thresholding. */
  readonly mean: ConfidenceBands;
  readonly eigenfunctions: readonly ConfidenceBands[];
  /** Whether no constant fits inside the mean's simultaneous band. */
  readonly hasCycle: boolean;
}

/**
 * @param cycles For each signal, subjects × period.
 * @param scales What each signal was divided by.
 * @param functionsOf The eigenfunctions of some subjects, with the signals end to end.
 */
export function cycleBands(
  cycles: readonly Matrix[],
  scales: readonly number[],
  functionsOf: (subjects: readonly number[]) => Matrix,
  settings: { readonly replicates: number; readonly level: number; readonly seed?: number },
): { bands: CycleBands[]; warnings: Warning[] } {
  const { rows: subjects, cols: period } = cycles[0];
  const { level } = settings;
  return withWorkspace((scope) => {
    const averages = cycles.map((z) => studentized(scope, z));
    const { results, warnings } = bootstrap(
      subjects,
      ({ units, counts }) => ({
        means: averages.map(({ replicate }) => replicate(counts)),
        functions: functionsOf(units),
      }),
      settings,
    );
    const eigenfunctions = eigenfunctionBands(
      functionsOf(range(subjects)),
      results.map(({ functions }) => functions),
      scales.map((scale) => new Float64Array(period).fill(1 / scale / scale)),
      level,
    );
    const bands = averages.map(({ average }, d) => {
      const replicates = results.map(({ means }) => means[d]);
      const mean = bootstrapBands(average, replicates, level);
      // Where the subjects do not vary the band has no width, and rounding is no evidence.
      const rounding = 1e-12 * Math.max(...extent(cycles[d].data).map(Math.abs));
      const hasCycle =
        extent(mean.simultaneous.lower)[1] > extent(mean.simultaneous.upper)[0] + rounding;
      return { level, mean, eigenfunctions: eigenfunctions[d], hasCycle };
    });
    return { bands, warnings };
  });
}

/**
 * The average z̄, and its replicates z̄ + (z̄* − z̄)·s/s*. Bands from these are the bootstrap-t's,
 * which allow for the error in the deviation s.
 */
function studentized(
  workspace: Workspace,
  cycles: Matrix,
): { average: Float64Array; replicate(counts: Float64Array): Float64Array } {
  const z = workspace.matrixFrom(cycles);
  const average = centreColumns(z);
  const unit = normalize(z);
  const squares = multiplyEntries(copy(workspace, z), z);
  const moments = (counts: Float64Array): Float64Array[] =>
    withWorkspace((scope) =>
      [z, squares].map((a) => product(scope, scope.vectorFrom(counts), a, 1 / z.rows).toArray()),
    );
  const [, variances] = moments(new Float64Array(z.rows).fill(1));
  const replicate = (counts: Float64Array): Float64Array => {
    const [shifts, seconds] = moments(counts);
    return shifts.map((shift, l) => {
      const variance = seconds[l] - shift * shift;
      const ratio = variance > 1e-12 * variances[l] ? Math.sqrt(variances[l] / variance) : 1;
      return average[l] + unit * shift * ratio;
    });
  };
  return { average, replicate };
}

export function readCycleBands(saved: Saved, period: number, count: number): CycleBands {
  const read = (bands: Saved): ConfidenceBands => readConfidenceBands(bands, period);
  return {
    level: saved.field("level").number(0),
    mean: read(saved.field("mean")),
    eigenfunctions: saved.field("eigenfunctions").list(read, count),
    hasCycle: saved.field("hasCycle").boolean(),
  };
}
