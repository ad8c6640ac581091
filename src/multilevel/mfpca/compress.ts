// The second pass over the data. Each visit's residuals leave behind Bᵀy, ‖y‖² and their gaps.
import type { Block } from "../../../bindings/block.js";

import { centreVisits, placeRows, type VisitStep } from "../../../bindings/multilevel.js";
import { projectCurves } from "../../../bindings/spline.js";
import { sumGaps } from "../../../bindings/spline-gaps.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { countVisits, subjectOfVisits } from "../../data/nested.js";
import { changedBetweenPasses } from "../../data/nested-batches.js";

import type { Id } from "../../data/subjects.js";
import { designAt, type SplineBasis } from "../../smoothing/spline/basis.js";
import { type Means, shiftRows, visitMean } from "../means.js";
import { RowBuffer, type VisitSource } from "./source.js";
import type { Survey } from "./survey.js";
import type { VisitWeights } from "./weights.js";

/** The visits less their means, in multiples of the survey's unit, with 0 in their gaps. */
export interface CompressedVisits {
  readonly grid: Float64Array;
  readonly visitOffsets: Int32Array;
  readonly weights: VisitWeights;
  /** The values that are not missing. */
  readonly observations: number;
  /** visits × size: Bᵀy. */
  readonly projections: Block;
  /** ‖y‖² for each visit. */
  readonly squares: Float64Array;
  /** For each subject, ‖Σy‖² over its complete visits. */
  readonly squaredSums: Float64Array;
  /** For each grid point, Σy² under the weights of the total covariance. */
  readonly diagonal: Float64Array;
  /** For each visit, the grid points that it lacks. */
  readonly gaps: readonly Int32Array[];
  /** For each visit that lacks any, Σbbᵀ over them as a cyclic band. */
  readonly gapGrams: readonly (Block | undefined)[];
}

export function compressVisits(
  workspace: Workspace,
  source: VisitSource,
  survey: Survey,
  { basis, means, weights }: { basis: SplineBasis; means: Means; weights: VisitWeights },
): CompressedVisits {
  const { grid, nesting, visitOf, observations } = survey;
  const [visits, points] = [visitOf.length, grid.length];
  const perVisit =
    basis.size * (observations.some((count) => count < points) ? basis.degree + 6 : 4);
  requireMemory(
    visits * perVisit,
    `FACE on ${visits} visits`,
    "Lower knots, or fit a share of the subjects.",
  );
  const design = designAt(workspace, basis, grid);
  const projections = workspace.matrix(visits, basis.size);
  const gaps: Int32Array[] = new Array(visits).fill(new Int32Array());

  const sums = withWorkspace((scope) => {
    const buffer = new RowBuffer(scope, points, survey.order);
    const stepOf = visitSteps(scope, survey, shiftRows(means, nesting.labels));
    const totals = {
      means: scope.matrix(means.visitLabels.length + 1, points),
      weights: scope.vectorFrom(weights.total),
      squares: scope.zeros(1, visits),
      squaredSums: scope.zeros(1, nesting.ids.length),
      diagonal: scope.zeros(1, points),
    };
    for (const row of range(totals.means.rows))
      totals.means.row(row).set(visitMean(means, row - 1));
    let row = 0;
    for (const batch of source.pass()) {
      for (const [y, start] of buffer.chunks(batch, row)) {
        const own = visitOf.subarray(row, row + y.rows);
        const step = (k: number): VisitStep =>
          stepOf(own[k], batch.ids[start + k], batch.labels[start + k]);
        const found = centreVisits(y, 1 / survey.unit, step, totals);
        for (let k = 0, from = 0; k < y.rows; from = found.ends[k++]) {
          if (found.ends[k] - from !== points - observations[own[k]])
            throw changedBetweenPasses("batches");
          if (found.ends[k] > from) gaps[own[k]] = found.gaps.slice(from, found.ends[k]);
        }
        withWorkspace((inner) => placeRows(projections, projectCurves(inner, design, y), own));
        row += y.rows;
      }
    }
    const squares = totals.squares.toArray();
    if (row < visits || !Number.isFinite(sum(squares))) throw changedBetweenPasses("batches");
    return {
      squares,
      squaredSums: totals.squaredSums.toArray(),
      diagonal: totals.diagonal.toArray(),
    };
  });

  const [zeros, unused] = [workspace.zeros(1, points), workspace.zeros(1, basis.size)];
  const gapGrams = gaps.map((list) =>
    list.length > 0 ? sumGaps(workspace, design, list, zeros, unused) : undefined,
  );
  return {
    grid,
    visitOffsets: nesting.visitOffsets,
    weights,
    observations: sum(observations),
    projections,
    ...sums,
    gaps,
    gapGrams,
  };
}

/**
 * Where each visit goes, once it is seen to be the survey's. The sum of a subject's complete visits is
 * held only from the first of them to the last, so rows that come by subject need room for one curve.
 */
function visitSteps(
  workspace: Workspace,
  { grid, nesting, observations }: Survey,
  shiftOf: Int32Array,
): (visit: number, id: Id, label: Id) => VisitStep {
  const isComplete = (visit: number): boolean => observations[visit] === grid.length;
  const [subjectOf, awaited] = [subjectOfVisits(nesting), countVisits(nesting, isComplete)];
  const held = new Array<Block | undefined>(awaited.length).fill(undefined);
  const [spare, ignored]: [Block[], Block] = [[], workspace.zeros(1, grid.length)];
  return (visit, id, label) => {
    const subject = subjectOf[visit];
    if (label !== nesting.labels[visit] || id !== nesting.ids[subject])
      throw changedBetweenPasses("batches");
    const mean = shiftOf[visit] + 1;
    if (!isComplete(visit)) return { visit, mean, sum: ignored, ended: -1 };
    const sum = held[subject] ?? spare.pop() ?? workspace.zeros(1, grid.length);
    held[subject] = sum;
    if (--awaited[subject] > 0) return { visit, mean, sum, ended: -1 };
    spare.push(sum);
    return { visit, mean, sum, ended: subject };
  };
}
