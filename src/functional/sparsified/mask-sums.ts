// What the estimators need of masked curves, from the messages themselves or from their sums.
import type { Block } from "../../../bindings/block.js";
import { addMaskedImage, addMaskedProducts, type Mask } from "../../../bindings/masked.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import type { Received } from "./sparsifier.js";

/** Z = Σzzᵀ, where z is x − centre at the entries kept, and 0 elsewhere. */
export interface Scatter {
  readonly diagonal: Float64Array;
  /** y += Zx */
  addTo?(y: Block, x: Block): void;
  dense(): Block;
}

export interface MaskedCurves {
  readonly n: number;
  /** The nodes that kept each time. */
  readonly counts: Float64Array;
  /** The mean of the values kept at each time, or 0 where there are none. */
  readonly means: Float64Array;
  scatter(workspace: Workspace, centre: Float64Array): Scatter;
}

function uploadMask(workspace: Workspace, { offsets, columns }: Received): Mask {
  return { offsets: workspace.indicesFrom(offsets), columns: workspace.indicesFrom(columns) };
}

export function fromMessages(received: Received, points: number): MaskedCurves {
  const { ids, columns, values } = received;
  const [counts, means] = [new Float64Array(points), new Float64Array(points)];
  for (let k = 0; k < values.length; k++)
    means[columns[k]] += (values[k] - means[columns[k]]) / ++counts[columns[k]];
  const scatter = (workspace: Workspace, centre: Float64Array): Scatter => {
    const mask = uploadMask(workspace, received);
    const z = workspace.vectorFrom(values);
    const [view, diagonal] = [z.view(), new Float64Array(points)];
    for (let k = 0; k < view.length; k++) {
      view[k] -= centre[columns[k]];
      diagonal[columns[k]] += view[k] ** 2;
    }
    return {
      diagonal,
      addTo: (y, x) => addMaskedImage(y, mask, z, x),
      dense: () => addMaskedProducts(workspace.zeros(points, points), mask, z),
    };
  };
  return { n: ids.length, counts, means, scatter };
}

/** With m a node's mask and z = m∘(x − origin): Σzzᵀ, Σzmᵀ and Σmmᵀ. They fix Z about any centre. */
export interface MaskSums {
  readonly n: number;
  readonly origin: Float64Array;
  readonly products: Matrix;
  readonly cross: Matrix;
  readonly pairs: Matrix;
}

/** Adds messages to the sums, or starts them about the messages' own means. */
export function addMessages(
  sums: MaskSums | undefined,
  received: Received,
  points: number,
): MaskSums {
  requireMemory(3 * points * points, `Sums over ${points} times`, "Fit the messages themselves.");
  const { counts, means } = fromMessages(received, points);
  // Until a time has been seen, its origin is free to move to the data.
  const isSeen = (j: number): boolean =>
    counts[j] === 0 || Boolean(sums?.pairs.data[j * (points + 1)]);
  const origin = means.map((mean, j) => (sums && isSeen(j) ? sums.origin[j] : mean));
  return withWorkspace((scope) => {
    const mask = uploadMask(scope, received);
    const z = scope.vectorFrom(received.values.map((x, k) => x - origin[received.columns[k]]));
    const ones = scope.vectorFrom(new Float64Array(z.size).fill(1));
    const add = (old: Matrix | undefined, a: Block, b: Block): Matrix =>
      addMaskedProducts(
        old ? scope.matrixFrom(old) : scope.zeros(points, points),
        mask,
        a,
        b,
      ).toMatrix();
    return {
      n: (sums?.n ?? 0) + received.ids.length,
      origin,
      products: add(sums?.products, z, z),
      cross: add(sums?.cross, z, ones),
      pairs: add(sums?.pairs, ones, ones),
    };
  });
}

/** The same sums about another origin. */
function moved({ n, origin, products, cross, pairs }: MaskSums, to: Float64Array): MaskSums {
  const d = origin.length;
  const shift = origin.map((from, j) => to[j] - from);
  const next = buildMatrix(
    d,
    d,
    (j, k) => cross.data[j * d + k] - shift[j] * pairs.data[j * d + k],
  );
  const entry = (j: number, k: number): number =>
    products.data[j * d + k] - shift[j] * cross.data[k * d + j] - shift[k] * next.data[j * d + k];
  const symmetric = buildMatrix(d, d, (j, k) => entry(Math.max(j, k), Math.min(j, k)));
  return { n, origin: to, products: symmetric, cross: next, pairs };
}

export function mergeSums(a: MaskSums, b: MaskSums): MaskSums {
  const d = a.origin.length;
  const origin = a.origin.map((ours, j) => (a.pairs.data[j * (d + 1)] > 0 ? ours : b.origin[j]));
  const other = moved(b, origin);
  const plus = (part: "products" | "cross" | "pairs"): Matrix => ({
    ...a[part],
    data: a[part].data.map((value, k) => value + other[part].data[k]),
  });
  return {
    n: a.n + b.n,
    origin,
    products: plus("products"),
    cross: plus("cross"),
    pairs: plus("pairs"),
  };
}

export function fromSums(sums: MaskSums): MaskedCurves {
  const { n, origin, cross, pairs } = sums;
  const onDiagonal = ({ data, cols }: Matrix): Float64Array =>
    origin.map((_, j) => data[j * (cols + 1)]);
  const counts = onDiagonal(pairs);
  const means = onDiagonal(cross).map((total, j) =>
    counts[j] > 0 ? origin[j] + total / counts[j] : 0,
  );
  const scatter = (workspace: Workspace, centre: Float64Array): Scatter => {
    const { products } = moved(sums, centre);
    return { diagonal: onDiagonal(products), dense: () => workspace.matrixFrom(products) };
  };
  return { n, counts, means, scatter };
}

export function readMaskSums(saved: Saved, points: number): MaskSums {
  const [products, cross, pairs] = ["products", "cross", "pairs"].map((name) =>
    saved.field(name).matrix(points, points),
  );
  return {
    n: saved.field("n").count(1),
    origin: saved.field("origin").vector(points),
    products,
    cross,
    pairs,
  };
}
