// The second pass over the data. Each visit's residuals leave behind Bᵀy, ‖y‖² and their gaps.
import type { Block } from "../../../bindings/block.js";

import { centreVisits, placeRows, VisitSteps } from "../../../bindings/multilevel.js";
import { projectCurves } from "../../../bindings/spline.js";
import { sumGaps } from "../../../bindings/spline-gaps.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { countVisits, subjectOfVisits } from "../../data/nested.js";
import { changedBetweenPasses } from "../../data/nested-batches.js";

import { designAt, type SplineBasis } from "../../smoothing/spline/basis.js";
import { type Means, shiftRows, visitMean } from "../means.js";
import { RowBuffer, type VisitRows, type VisitSource } from "./source.js";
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
    const planner = new VisitPlanner(scope, survey, shiftRows(means, nesting.labels));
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
        const found = centreVisits(y, 1 / survey.unit, planner.plan(own, batch, start), totals);
        recordGaps(gaps, own, found, survey);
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

/** Keeps the gaps of the visits in a chunk, which must be as many as the survey saw. */
function recordGaps(
  gaps: Int32Array[],
  visits: Int32Array,
  found: { readonly gaps: Int32Array; readonly ends: Int32Array },
  { grid, observations }: Survey,
): void {
  for (let k = 0, from = 0; k < visits.length; k++) {
    const end = found.ends[k];
    if (end - from !== grid.length - observations[visits[k]]) throw changedBetweenPasses("batches");
    if (end > from) gaps[visits[k]] = found.gaps.slice(from, end);
    from = end;
  }
}

/**
 * Where each visit goes, once it is seen to be the survey's. The sum of a subject's complete visits is
 * held only from the first of them to the last, so rows that come by subject need room for one curve.
 */
class VisitPlanner {
  private readonly subjectOf: Int32Array;
  /** For each subject, its complete visits that are still to come, and the sum of the others. */
  private readonly awaited: Float64Array;
  private readonly held: (Block | undefined)[];
  private readonly spare: Block[] = [];
  private readonly ignored: Block;

  constructor(
    private readonly workspace: Workspace,
    private readonly survey: Survey,
    private readonly shiftOf: Int32Array,
  ) {
    const { grid, nesting, observations } = survey;
    this.subjectOf = subjectOfVisits(nesting);
    this.awaited = countVisits(nesting, observations, grid.length);
    this.held = new Array(this.awaited.length).fill(undefined);
    this.ignored = workspace.zeros(1, grid.length);
  }

  /** For the visits in a batch's rows from `start` on. */
  plan(visits: Int32Array, { ids, labels }: VisitRows, start: number): VisitSteps {
    const { subjectOf, awaited, held, spare, shiftOf } = this;
    const { grid, nesting, observations } = this.survey;
    const steps = new VisitSteps(visits.length);
    for (let k = 0; k < visits.length; k++) {
      const visit = visits[k];
      const subject = subjectOf[visit];
      if (labels[start + k] !== nesting.labels[visit] || ids[start + k] !== nesting.ids[subject])
        throw changedBetweenPasses("batches");
      if (observations[visit] < grid.length) {
        steps.set(k, visit, shiftOf[visit] + 1, this.ignored, -1);
        continue;
      }
      const sum = held[subject] ?? spare.pop() ?? this.workspace.zeros(1, grid.length);
      held[subject] = sum;
      const isLast = --awaited[subject] === 0;
      if (isLast) spare.push(sum);
      steps.set(k, visit, shiftOf[visit] + 1, sum, isLast ? subject : -1);
    }
    return steps;
  }
}
