// Local-constant regression, α(t) = (XᵀKₜX)⁻¹XᵀKₜy with the Epanechnikov kernel. It gives the varying
// coefficients, and with x = 1 and squared residuals the variance. Blocks have a row for each
// variable, and a column for each observation in the order of the subjects.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  columnDots,
  copy,
  copyInto,
  innerProduct,
  multiplyEntries,
  selectColumns,
  sortWithOrder,
} from "../../../bindings/entries.js";
import { type GroupedTimes, solveLocal, windowTotals } from "../../../bindings/longitudinal.js";
import { kernelSums } from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, logGrid, range, tabulate } from "../../data/arrays.js";
import type { Design } from "../../data/curves.js";
import type { Warning } from "../../data/fit.js";
import { columnOf, type Matrix } from "../../data/matrix.js";
import { formatNumber } from "../../data/text.js";
import type { Searched } from "../../numeric/search.js";
import { selectBandwidth } from "../../smoothing/local/bandwidth.js";
import { smootherOf } from "../../smoothing/local/kernel.js";
import { fillByWidening } from "../../smoothing/local/widening.js";

/** The visits, by subject and in time order. Times count from `origin`. */
export interface Timeline extends GroupedTimes {
  readonly origin: number;
  readonly span: number;
  readonly sorted: GroupedTimes;
  /** The observation at each place in time order, and each observation's place. Ties go by subject. */
  readonly order: Int32Array;
  readonly places: Int32Array;
}

export interface LocalProblem {
  /** What is being estimated, for messages. */
  readonly subject: string;
  readonly timeline: Timeline;
  readonly x: Block;
  readonly y: Block;
}

const CANDIDATES = 14;
const SUBJECTS_PER_BATCH = 256;

export function timelineOf(workspace: Workspace, design: Design, grid: Float64Array): Timeline {
  const origin = grid[0];
  const t = workspace.vectorFrom(tabulate(design.t.length, (j) => design.t[j] - origin));
  const times = copy(workspace, t);
  const order = sortWithOrder(workspace, times).view().slice();
  const places = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) places[order[k]] = k;
  const [offsets, span] = [workspace.indicesFrom(design.offsets), grid[grid.length - 1] - origin];
  return { offsets, t, origin, span, sorted: oneGroup(workspace, times), order, places };
}

function oneGroup(workspace: Workspace, t: Block): GroupedTimes {
  return { offsets: workspace.indicesFrom([0, t.size]), t };
}

/** The products xₐx_b for b ≤ a, and then xₐy. */
function productsOf(workspace: Workspace, { x, y }: LocalProblem): Block {
  const variables = range(x.rows).map((a) => x.row(a));
  const factors = [
    ...variables.flatMap((left, a) => variables.slice(0, a + 1).map((right) => [left, right])),
    ...variables.map((left) => [left, y]),
  ];
  const products = workspace.matrix(factors.length, x.cols);
  for (const [k, [left, right]] of factors.entries())
    multiplyEntries(copyInto(products.row(k), left), right);
  return products;
}

function solveTotals(totals: Block, d: number): Block {
  return solveLocal(
    totals.rowRange(0, totals.rows - d),
    totals.rowRange(totals.rows - d, totals.rows),
  );
}

/** Leaves out one subject at a time, by subtracting its own totals. Scores are relative to Σy². */
export function crossValidate(problem: LocalProblem): Searched {
  const { timeline, x, y } = problem;
  const { sorted, span } = timeline;
  return withWorkspace((workspace) => {
    const products = productsOf(workspace, problem);
    const inOrder = selectColumns(workspace, products, timeline.order);
    const total = innerProduct(y, y);
    return selectBandwidth("cv", logGrid(span / 200, span, CANDIDATES), (h) =>
      withWorkspace((scope) => {
        const window = smootherOf("epanechnikov", h);
        const all = windowTotals(scope, sorted, inOrder, window, sorted);
        const own = windowTotals(scope, timeline, products, window, timeline);
        const others = addScaled(selectColumns(scope, all, timeline.places), own, -1);
        const errors = addScaled(
          scope.vectorFrom(columnDots(x, solveTotals(others, x.rows))),
          y,
          -1,
        );
        return innerProduct(errors, errors) / total;
      }),
    );
  });
}

type Evaluate = (scope: Workspace, inOrder: Block, targets: Block, h: number) => Block;

/** `evaluate` gives a column for each target. Where that is NaN, the window is widened. */
function widened(
  problem: LocalProblem,
  targets: Block,
  bandwidth: number,
  evaluate: Evaluate,
): { table: Matrix; warnings: Warning[] } {
  const { subject, timeline } = problem;
  return withWorkspace((workspace) => {
    const inOrder = selectColumns(workspace, productsOf(workspace, problem), timeline.order);
    const at = (factor: number, positions?: number[]): Matrix =>
      withWorkspace((scope) => {
        const where = positions ? selectColumns(scope, targets, positions) : targets;
        return evaluate(scope, inOrder, where, factor * bandwidth).toMatrix();
      });
    const table = at(1);
    const { warnings } = fillByWidening(table.data.subarray(0, table.cols), {
      subject,
      rangeInBandwidths: timeline.span / bandwidth,
      refit(positions, factor) {
        const { cols, data } = at(factor, positions);
        for (let k = 0; k < data.length; k++)
          table.data[Math.floor(k / cols) * table.cols + positions[k % cols]] = data[k];
        return data.subarray(0, cols);
      },
      place: (position) => `time ${formatNumber(timeline.origin + targets.view()[position], 6)}`,
    });
    return { table, warnings };
  });
}

function totalsAt(
  scope: Workspace,
  { sorted }: Timeline,
  inOrder: Block,
  t: Block,
  h: number,
): Block {
  return windowTotals(scope, sorted, inOrder, smootherOf("epanechnikov", h), oneGroup(scope, t));
}

/** xᵀα(t) at each observation. */
export function fittedValues(
  workspace: Workspace,
  problem: LocalProblem,
  bandwidth: number,
): Block {
  const { timeline, x } = problem;
  const { table } = widened(problem, timeline.sorted.t, bandwidth, (scope, inOrder, targets, h) =>
    solveTotals(totalsAt(scope, timeline, inOrder, targets, h), x.rows),
  );
  return workspace.vectorFrom(
    withWorkspace((scope) =>
      columnDots(x, selectColumns(scope, scope.matrixFrom(table), timeline.places)),
    ),
  );
}

export interface LocalCurves {
  /** One curve on the grid for each variable. */
  readonly values: Float64Array[];
  readonly standardErrors: Float64Array[];
  readonly warnings: Warning[];
}

/** α on the grid, with the sandwich G⁻¹(Σᵢ uᵢuᵢᵀ)G⁻¹, where uᵢ = Σⱼ K·x·residual within a subject. */
export function curvesOnGrid(
  problem: LocalProblem,
  bandwidth: number,
  grid: Float64Array,
): LocalCurves {
  const { timeline, x, y } = problem;
  const d = x.rows;
  return withWorkspace((workspace) => {
    const residuals = addScaled(
      copy(workspace, y),
      fittedValues(workspace, problem, bandwidth),
      -1,
    );
    const nodes = workspace.vectorFrom(grid.map((time) => time - timeline.origin));
    const { table, warnings } = widened(problem, nodes, bandwidth, (scope, inOrder, targets, h) => {
      const totals = totalsAt(scope, timeline, inOrder, targets, h);
      const out = scope.matrix(2 * d, targets.size);
      copyInto(out.rowRange(0, d), solveTotals(totals, d));
      const meat = clusteredProducts(scope, { ...problem, y: residuals }, targets, h).toMatrix();
      for (let a = 0; a < d; a++) {
        const unit = scope.zeros(d, targets.size);
        unit.row(a).view().fill(1);
        const inverse = solveLocal(totals.rowRange(0, totals.rows - d), unit).toMatrix();
        const errorAt = (g: number): number => {
          const column = columnOf(inverse, g);
          const outer = tabulate(d * d, (k) => column[k % d] * column[Math.floor(k / d)]);
          return Math.sqrt(Math.max(dot(outer, columnOf(meat, g)), 0));
        };
        out.row(d + a).set(tabulate(targets.size, errorAt));
      }
      return out;
    });
    const row = (a: number): Float64Array =>
      table.data.slice(a * grid.length, (a + 1) * grid.length);
    return { values: range(d).map(row), standardErrors: range(d).map((a) => row(d + a)), warnings };
  });
}

/** d² × targets: Σᵢ uᵢuᵢᵀ, where uᵢ = Σⱼ K·xy over one subject. */
function clusteredProducts(
  workspace: Workspace,
  { timeline: { offsets, t }, x, y }: LocalProblem,
  targets: Block,
  h: number,
): Block {
  const [d, size, subjects] = [x.rows, targets.size, offsets.length - 1];
  const out = workspace.zeros(d * d, size);
  // The kernel wants an even number of targets.
  const padded = range(size + (size % 2)).map((g) => Math.min(g, size - 1));
  const nodes = selectColumns(workspace, targets, padded);
  const window = smootherOf("epanechnikov", h);
  for (let first = 0; first < subjects; first += SUBJECTS_PER_BATCH) {
    const end = Math.min(first + SUBJECTS_PER_BATCH, subjects);
    const ranges = { starts: offsets.range(first, end), ends: offsets.range(first + 1, end + 1) };
    withWorkspace((scope) => {
      const sums = range(d).map((a) =>
        kernelSums(scope, { t, weights: x.row(a), y }, ranges, window, nodes, {
          ofWeights: 1,
          ofValues: 1,
        }).columnRange(nodes.size, nodes.size + size),
      );
      for (let k = 0; k < d * d; k++)
        addScaled(out.row(k), scope.vectorFrom(columnDots(sums[k % d], sums[Math.floor(k / d)])));
    });
  }
  return out;
}
