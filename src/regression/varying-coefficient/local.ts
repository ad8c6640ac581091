// The classical estimator: at each point, weighted least squares of y on x and (t − u)·x.
import { selectColumns, selectRows, sortWithOrder } from "../../../bindings/entries.js";
import { localFits, type SortedRows } from "../../../bindings/varying.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, linearGrid, range } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { formatPercent } from "../../data/text.js";
import { distinctTimes } from "../../functional/design.js";
import { selectBandwidth } from "../../smoothing/local/bandwidth.js";
import { fillByWidening } from "../../smoothing/local/widening.js";
import type { Design } from "./design.js";

const CANDIDATES = 100;
/** Cross-validation leaves out the rows at about this many distinct times, at most. */
const MOST_TIMES = 500;

/** β on the grid, a row for each point. The grid and the bandwidth are on the design's scale. */
export function estimateLocal(
  design: Design,
  grid: Float64Array,
  width: number | undefined,
): { coefficients: Matrix; bandwidth: Tuned; warnings: Warning[] } {
  const { rows: n, cols: p } = design.x;
  if (n <= 2 * p)
    throw insufficientData(
      `A local-linear fit of ${p} curves needs more than ${2 * p} rows, and there are ${n}.`,
    );
  return withWorkspace((workspace) => {
    const t = workspace.vectorFrom(design.t);
    const order = sortWithOrder(workspace, t).view().slice();
    const rows = {
      t,
      x: selectRows(workspace, workspace.matrixFrom(design.x), order),
      y: selectColumns(workspace, workspace.vectorFrom(design.y), order),
    };
    const bandwidth =
      width === undefined ? crossValidate(rows, distinctTimes(design)) : given(width);
    const fitAt = (g: number, factor: number): Float64Array =>
      withWorkspace((scope) =>
        localFits(
          scope,
          rows,
          grid[g],
          startOf(rows, grid[g]),
          scope.vectorFrom([factor * bandwidth.value]),
          scope.zeros(1, 1),
        ).toArray(),
      );
    const data = new Float64Array(grid.length * p);
    const refit = (points: ArrayLike<number>, factor: number): Float64Array =>
      Float64Array.from(points, (g) => {
        data.set(fitAt(g, factor), g * p);
        return data[g * p];
      });
    const { warnings } = fillByWidening(refit(range(grid.length), 1), {
      subject: "coefficients",
      rangeInBandwidths: 1 / bandwidth.value,
      refit,
      place: (g) => `${formatPercent(grid[g])} of the range`,
    });
    return { coefficients: { rows: grid.length, cols: p, data }, bandwidth, warnings };
  });
}

function startOf({ t }: SortedRows, u: number): number {
  return countLeading(t.view(), (time) => time < u);
}

/** Over evenly spaced bandwidths from 1/n to half of the range. */
function crossValidate(rows: SortedRows, times: Float64Array): Tuned {
  const candidates = linearGrid(1 / rows.t.size, 0.5, CANDIDATES);
  const errors = withWorkspace((workspace) => {
    const [bandwidths, totals] = [workspace.vectorFrom(candidates), workspace.zeros(1, CANDIDATES)];
    for (let k = 0; k < times.length; k += Math.ceil(times.length / MOST_TIMES)) {
      reportProgress("times", k, times.length);
      withWorkspace(
        (scope) =>
          void localFits(scope, rows, times[k], startOf(rows, times[k]), bandwidths, totals),
      );
    }
    return totals.toArray();
  });
  return selectBandwidth("cv", candidates, (h) => errors[candidates.indexOf(h)]);
}
