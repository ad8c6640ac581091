// Splits units (rows or subjects) into folds for cross-validation.
import { range } from "../data/arrays.js";
import type { Curves } from "../data/curves.js";
import { insufficientData, invalidOption } from "../data/errors.js";
import type { OptionTable } from "../data/options.js";
import { Random, seedOption } from "./random.js";

export interface FoldOptions {
  /** The number of folds, or `"loo"` to leave out one unit at a time. Default 10. */
  folds?: number | "loo";
  /** `"contiguous"` keeps neighbours together, as time series need. Default `"shuffled"`. */
  foldOrder?: "shuffled" | "contiguous";
  /** Default 1. */
  seed?: number;
}

export const foldOptions: OptionTable<FoldOptions> = {
  folds: {
    accepts: [
      { type: "number", integer: true, min: 2 },
      { type: "choice", of: ["loo"] },
    ],
    help: "cross-validation folds, or loo to leave one out",
  },
  foldOrder: {
    accepts: [{ type: "choice", of: ["shuffled", "contiguous"] }],
    help: "how units are dealt into folds (default shuffled)",
  },
  seed: seedOption,
};

export const DEFAULT_FOLDS = 10;

/**
 * The units that each fold holds out. `canonicalOrder` lists the units in an order that depends on
 * their content alone, so that shuffled folds do not depend on the order in which they were given.
 */
export function makeFolds(
  units: number,
  options: FoldOptions,
  canonicalOrder: () => number[] = () => range(units),
): number[][] {
  if (units < 2) throw insufficientData("Cross-validation needs at least two units to split.");
  const count = options.folds === "loo" ? units : (options.folds ?? Math.min(DEFAULT_FOLDS, units));
  if (count > units) {
    throw invalidOption(`folds is ${count}, but there are only ${units} units to split.`);
  }
  const inOrder = options.foldOrder === "contiguous" || count === units;
  const order = inOrder ? range(units) : new Random(options.seed).shuffle(canonicalOrder());
  // These are the blocks of R's cut(1:n, count).
  const boundary = (k: number): number => (k === 0 ? 0 : Math.floor((k * (units - 1)) / count) + 1);
  return range(count).map((k) => order.slice(boundary(k), boundary(k + 1)));
}

/** The units that a fold trains on, ascending. */
export function complement(units: number, heldOut: readonly number[]): number[] {
  const isHeldOut = new Uint8Array(units);
  for (const unit of heldOut) isHeldOut[unit] = 1;
  return range(units).filter((unit) => !isHeldOut[unit]);
}

/** Folds of whole subjects. Shuffled ones depend on neither the ids nor the order of the rows. */
export function foldsOfSubjects(
  { offsets, t, y }: Pick<Curves, "offsets" | "t" | "y">,
  options: FoldOptions,
): number[][] {
  const subjects = offsets.length - 1;
  const byContent = (a: number, b: number): number => {
    const count = offsets[a + 1] - offsets[a];
    let order = count - (offsets[b + 1] - offsets[b]);
    for (let j = 0; j < count && order === 0; j++) {
      order = t[offsets[a] + j] - t[offsets[b] + j] || y[offsets[a] + j] - y[offsets[b] + j];
    }
    return order;
  };
  return makeFolds(subjects, options, () => range(subjects).sort(byContent));
}
