// Cross-validation without the rows, from the moments of each fold.
import type { Block } from "../../bindings/block.js";
import { scale, scaleColumns, scaleRows } from "../../bindings/entries.js";
import { addProduct } from "../../bindings/products.js";
import type { Workspace } from "../../bindings/workspace.js";
import { insufficientData, invalidInput, invalidOption } from "../data/errors.js";
import type { FoldOptions } from "../numeric/folds.js";
import type { MomentSplit } from "./moment-keepers.js";
import { Moments } from "./moments.js";
import type { Sample } from "./sample.js";

/** A split in working units. With weights, the counts are shares of the sample's n. */
export interface SplitScatter {
  readonly n: number;
  readonly heldOutRows: number;
  /** The training rows' covariance, with divisor n. */
  readonly covariance: Block;
  /** Σ xxᵀ over the held-out rows, centred on the training mean. */
  readonly heldOut: Block;
}

export function momentSplits({ moments }: Sample, options: FoldOptions): MomentSplit[] {
  if (!moments?.folds) {
    throw invalidInput(
      "Cross-validation needs the rows themselves, or their moments by fold: " +
        "`new Moments({ folds: 10 })`. Or give the tuning value.",
    );
  }
  if ((options.folds ?? moments.folds) !== moments.folds || options.foldOrder) {
    throw invalidOption(
      `The moments were dealt into ${moments.folds} folds already. Leave out folds and foldOrder.`,
    );
  }
  const splits = Moments.splitsOf(moments);
  if (splits.length > 0) return splits;
  throw insufficientData("Every row is in one fold. Give the tuning value yourself.");
}

export function scatterOfSplit(
  workspace: Workspace,
  { n, scales }: Sample,
  { training, heldOut }: MomentSplit,
): SplitScatter {
  const [covariance, spread] = [training, heldOut].map((state) =>
    scaleColumns(scaleRows(workspace.matrixFrom(state.spread), scales), scales),
  );
  const gap = workspace.vectorFrom(
    scales.map(
      (factor, j) =>
        factor * (heldOut.origin[j] - training.origin[j] + heldOut.offset[j] - training.offset[j]),
    ),
  );
  addProduct(spread, gap.T, gap);
  const heldOutRows = (n * heldOut.weight) / (training.weight + heldOut.weight);
  return { n: n - heldOutRows, heldOutRows, covariance, heldOut: scale(spread, heldOutRows) };
}
