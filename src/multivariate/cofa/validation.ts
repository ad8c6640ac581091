// What the two searches share: the cross-covariances of repeated folds, and the candidates.
import type { Block } from "../../../bindings/block.js";
import { addScaled, copy, rowDots, scale, selectRows } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { countLeading, logGrid, range } from "../../data/arrays.js";
import { makeFolds } from "../../numeric/folds.js";
import { Random } from "../../numeric/random.js";
import type { FactorOptions } from "./options.js";

/** Centred rows on the same subjects, near unit size. */
export interface Pair {
  readonly x: Block;
  readonly z: Block;
}

export interface Fold {
  readonly training: Block;
  readonly heldOut: Block;
}

const DEFAULT_FOLDS = 5;
/** Singular values below this share of the first are lost in their Gram matrix. */
const SMALLEST_RESOLVED = 1e-6;

/** ZᵀX/(n − 1), with a row for each scalar. */
export function crossOf(workspace: Workspace, { x, z }: Pair): Block {
  return product(workspace, z.T, x, 1 / (x.rows - 1));
}

/** The subjects that each fold of each repeat holds out. They depend on the data, not on the ids. */
export function* splitsOf(
  { x, z }: Pair,
  repeats: number,
  options: FactorOptions,
): Generator<number[][]> {
  const [first, second] = [rowDots(x), rowDots(z)];
  const order = range(x.rows).sort((a, b) => first[a] - first[b] || second[a] - second[b]);
  const random = new Random(options.seed);
  const { folds = Math.min(DEFAULT_FOLDS, x.rows) } = options;
  for (let repeat = 0; repeat < repeats; repeat++)
    yield makeFolds(x.rows, { folds, seed: random.bits() }, () => order.slice());
}

/** Both parts estimate `cross` without bias, though the rows are centred only once. */
export function foldOf(workspace: Workspace, pair: Pair, cross: Block, rows: number[]): Fold {
  const n = pair.x.rows;
  const share = rows.length / n;
  const [x, z] = [selectRows(workspace, pair.x, rows), selectRows(workspace, pair.z, rows)];
  const heldOut = product(workspace, z.T, x, 1 / (share * (n - 1)));
  const training = scale(addScaled(copy(workspace, cross), heldOut, -share), 1 / (1 - share));
  return { training, heldOut };
}

export function resolvedRank(singularValues: Float64Array): number {
  return countLeading(singularValues, (value) => value > SMALLEST_RESOLVED * singularValues[0]);
}

/** Shares of σ₁³. They start below the smallest σ³, so that the last factor can be kept too. */
export function rankCandidates(singularValues: Float64Array, count: number): Float64Array {
  const ratio = singularValues[resolvedRank(singularValues) - 1] / singularValues[0] || 1;
  return logGrid(Math.min(ratio / 2, 0.1) ** 3, 1, count);
}

/** A penalty's option as ascending candidates, if it is given. */
export function candidatesOf(option?: number | ArrayLike<number>): Float64Array | undefined {
  if (option === undefined) return undefined;
  return Float64Array.from(
    typeof option === "number" ? [option] : new Set(Array.from(option)),
  ).sort();
}
