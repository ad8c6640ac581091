// The local-linear smoother in one dimension: at each target, the intercept of the line that
// minimises Σ w·K((t − target)/h)·(y − b₀ − b₁(t − target))².
import type { Block } from "../../../bindings/block.js";
import { scale, selectColumns } from "../../../bindings/entries.js";
import { defer, inParallel, POINTS_PER_PIECE, piecesOf } from "../../../bindings/parallel.js";
import { condense, lineMoments, type Pooled, solveLines } from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { formatNumber } from "../../data/text.js";
import type { Smoother } from "./kernel.js";
import type { Observations } from "./observations.js";
import { fillByWidening, type Smoothed } from "./widening.js";

/** The fit at ascending targets, or its slope in t; NaN where a window does not determine it. */
export function fitLine(
  workspace: Workspace,
  points: Pooled,
  smoother: Smoother,
  targets: Block,
  slope = false,
): Block {
  const fitted = workspace.vector(targets.size);
  withWorkspace((outer) => {
    // A compact kernel slides over the points as they are; a Gaussian one reaches them all.
    const unrolled = smoother.period ? threeTurns(outer, points, smoother.period) : points;
    const sources = condense(outer, unrolled, smoother.decay > 0 ? smoother.bandwidth : 0);
    // Pieces also bound the memory that the moments take.
    const pieces = piecesOf(targets.size, POINTS_PER_PIECE);
    inParallel(pieces, 20 * targets.size, (scope, [start, end]) =>
      defer(() => {
        const moments = lineMoments(scope, sources, smoother, targets.columnRange(start, end));
        solveLines(fitted.columnRange(start, end), moments, smoother, slope);
      }),
    );
  });
  return slope ? scale(fitted, 1 / smoother.bandwidth) : fitted;
}

/** The points with a copy one period earlier and one later, so that windows cross the seam. */
function threeTurns(workspace: Workspace, points: Pooled, period: number): Pooled {
  const repeat = (row: Block, shift: number): Block => {
    const values = row.toArray();
    const copies = workspace.matrix(3, row.size);
    for (const turn of [0, 1, 2]) copies.row(turn).set(values.map((x) => x + (turn - 1) * shift));
    return copies.reshape(1, copies.size);
  };
  return {
    t: repeat(points.t, period),
    weights: repeat(points.weights, 0),
    sums: repeat(points.sums, 0),
  };
}

/** As `fitLine`, widening the windows that need it. `subject` names the curve in messages. */
export function smoothLine(
  subject: string,
  frame: Pick<Observations, "origin" | "span">,
  points: Pooled,
  smoother: Smoother,
  targets: Block,
  slope = false,
): Smoothed {
  return widenAlongLine(subject, frame, smoother.bandwidth, targets, (scope, bandwidth, at) =>
    fitLine(scope, points, { ...smoother, bandwidth }, at, slope),
  );
}

/** Any local fit at ascending targets, refitted in wider windows where it is NaN. */
export function widenAlongLine(
  subject: string,
  { origin, span }: Pick<Observations, "origin" | "span">,
  bandwidth: number,
  targets: Block,
  fit: (scope: Workspace, bandwidth: number, targets: Block) => Block,
): Smoothed {
  const values = withWorkspace((scope) => fit(scope, bandwidth, targets).toArray());
  const reach = Math.max(span, targets.view()[targets.size - 1], span - targets.view()[0]);
  return fillByWidening(values, {
    subject,
    rangeInBandwidths: reach / bandwidth,
    refit: (positions, factor) =>
      withWorkspace((scope) =>
        fit(scope, factor * bandwidth, selectColumns(scope, targets, positions)).toArray(),
      ),
    place: (position) => `time ${formatNumber(origin + targets.view()[position], 6)}`,
  });
}
