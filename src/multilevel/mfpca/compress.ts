// The second pass over the data. Each visit's residuals leave behind Bᵀy, ‖y‖² and their gaps.
import type { Block } from "../../../bindings/block.js";
import { clear, copyInto, innerProduct } from "../../../bindings/entries.js";
import { addSquares, centreVisit } from "../../../bindings/multilevel.js";
import { type DesignBlocks, projectCurves } from "../../../bindings/spline.js";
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
    const subjects = new SubjectSums(scope, survey);
    const meanOf = range(means.visitLabels.length + 1).map((row) =>
      scope.vectorFrom(visitMean(means, row - 1)),
    );
    const shiftOf = shiftRows(means, nesting.labels);
    const [squares, diagonal, list] = [
      scope.zeros(visits, 1),
      scope.zeros(1, points),
      scope.indices(points),
    ];
    let row = 0;
    for (const batch of source.pass()) {
      for (const [y, start] of buffer.chunks(batch, row)) {
        for (let k = 0; k < y.rows; k++) {
          const v = visitOf[row + k];
          if (
            batch.labels[start + k] !== nesting.labels[v] ||
            batch.ids[start + k] !== subjects.idOf(v)
          )
            throw changedBetweenPasses("batches");
          const totals = { sums: subjects.open(v), squares: squares.row(v), gaps: list };
          const missing = centreVisit(y.row(k), meanOf[shiftOf[v] + 1], 1 / survey.unit, totals);
          if (missing !== points - observations[v]) throw changedBetweenPasses("batches");
          if (missing > 0) gaps[v] = list.view().slice(0, missing);
          subjects.close(v);
          addSquares(diagonal, y.row(k), weights.total[v]);
        }
        placeProjections(projections, design, y, visitOf.subarray(row));
        row += y.rows;
      }
    }
    if (row < visits || !Number.isFinite(sum(squares.view())))
      throw changedBetweenPasses("batches");
    return {
      squares: squares.toArray(),
      squaredSums: subjects.squaredSums,
      diagonal: diagonal.toArray(),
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

function placeProjections(target: Block, design: DesignBlocks, y: Block, rows: Int32Array): void {
  withWorkspace((scope) => {
    const z = projectCurves(scope, design, y);
    for (let k = 0; k < z.rows; k++) copyInto(target.row(rows[k]), z.row(k));
  });
}

/**
 * The sum of each subject's complete visits. It is held only from the first of them to the last, so
 * rows that come subject by subject need room for one curve.
 */
class SubjectSums {
  readonly squaredSums: Float64Array;
  private readonly subjectOf: Int32Array;
  private readonly awaited: Float64Array;
  private readonly held: (Block | undefined)[];
  private readonly spare: Block[] = [];
  private readonly ignored: Block;

  constructor(
    private readonly workspace: Workspace,
    private readonly survey: Survey,
  ) {
    this.subjectOf = subjectOfVisits(survey.nesting);
    this.awaited = countVisits(survey.nesting, (v) => this.isComplete(v));
    this.squaredSums = new Float64Array(this.awaited.length);
    this.held = new Array(this.awaited.length).fill(undefined);
    this.ignored = workspace.zeros(1, survey.grid.length);
  }

  idOf(visit: number): Id {
    return this.survey.nesting.ids[this.subjectOf[visit]];
  }

  /** The block to add this visit to. */
  open(visit: number): Block {
    if (!this.isComplete(visit)) return this.ignored;
    const subject = this.subjectOf[visit];
    this.held[subject] ??= this.spare.pop() ?? this.workspace.zeros(1, this.ignored.size);
    return this.held[subject];
  }

  close(visit: number): void {
    const subject = this.subjectOf[visit];
    if (!this.isComplete(visit) || --this.awaited[subject] > 0) return;
    const total = this.held[subject] as Block;
    this.squaredSums[subject] = innerProduct(total, total);
    this.spare.push(clear(total));
  }

  private isComplete(visit: number): boolean {
    return this.survey.observations[visit] === this.survey.grid.length;
  }
}
