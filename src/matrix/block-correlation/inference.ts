// The limit √n(ρ̂ − ρ) → N(0, Q), for any pairs of blocks and without a p × p matrix.
import type { Block } from "../../../bindings/block.js";
import { copy, innerProduct, multiplyEntries, scaleColumns } from "../../../bindings/entries.js";
import { sumColumnsByGroup } from "../../../bindings/groups.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { range, tabulate } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { BlockForm } from "./form.js";

/** The blocks a and b of a correlation ρₐᵦ. */
export type BlockPair = readonly [number, number];

/** Each row's means over each block, n × K: of the standardised values, and of their squares. */
export interface BlockMeans {
  readonly values: Matrix;
  readonly squares: Matrix;
}

/** Q for the listed pairs. */
export type LimitCovariance = (pairs: readonly BlockPair[]) => Matrix;

/** To first order, a row y moves ρ̂ by uᵀWu + Σₐ cₐ·Σⱼ∈ₐ yⱼ², where u = Hᵀy. */
interface Influence {
  /** The entries of W. */
  readonly w: readonly Entry[];
  /** The entries of diag(c). */
  readonly c: readonly Entry[];
}

type Entry = readonly [row: number, column: number, value: number];

function influenceOf(form: BlockForm, [a, b]: BlockPair): Influence {
  const { sizes } = form;
  const rho = form.correlation(a, b);
  if (a === b) {
    const others = sizes[a] - 1;
    return { w: [[a, a, 1 / others]], c: [[a, a, -(1 + others * rho) / (sizes[a] * others)]] };
  }
  const half = 0.5 / Math.sqrt(sizes[a] * sizes[b]);
  return {
    w: [
      [a, b, half],
      [b, a, half],
    ],
    c: [a, b].map((k): Entry => [k, k, -rho / (2 * sizes[k])]),
  };
}

/**
 * Under y = R^½ε, for independent ε of kurtosis μ₄. With M = Γ^½(W + diag c)Γ^½, νₐ = cₐ(1 − ρₐₐ)
 * and ψₐ = Mₐₐ/pₐ + νₐ(1 − 1/pₐ): Q = 2[tr(MM′) + Σ(pₐ − 1)νₐν′ₐ] + (μ₄ − 3)·Σpₐψₐψ′ₐ.
 */
export function modelCovariance(form: BlockForm, kurtosis: number): LimitCovariance {
  const { sizes, within } = form;
  const [count, gamma] = [sizes.length, form.core.data];
  const root = withWorkspace((scope) => form.corePower(scope, 0.5).toArray());
  const termsOf = (pair: BlockPair): { entries: Entry[]; nu: Float64Array; psi: Float64Array } => {
    const { w, c } = influenceOf(form, pair);
    const entries = [...w, ...c];
    const nu = new Float64Array(count);
    for (const [a, , value] of c) nu[a] = value * within[a];
    const psi = sizes.map((size, a) => {
      let m = 0;
      for (const [i, j, value] of entries) m += root[a * count + i] * value * root[a * count + j];
      return m / size + nu[a] * (1 - 1 / size);
    });
    return { entries, nu, psi };
  };
  return (pairs) => {
    const terms = pairs.map(termsOf);
    return buildMatrix(pairs.length, pairs.length, (l, m) => {
      const [one, other] = [terms[Math.min(l, m)], terms[Math.max(l, m)]];
      let q = 0;
      for (const [i, j, x] of one.entries) {
        for (const [r, s, y] of other.entries)
          q += 2 * x * y * gamma[j * count + r] * gamma[s * count + i];
      }
      for (let a = 0; a < count; a++) {
        q += 2 * (sizes[a] - 1) * one.nu[a] * other.nu[a];
        q += (kurtosis - 3) * sizes[a] * one.psi[a] * other.psi[a];
      }
      return q;
    });
  };
}

/** The covariance of the rows' own influences, which assumes no model for them. */
export function empiricalCovariance(form: BlockForm, means: BlockMeans): LimitCovariance {
  const { sizes } = form;
  const { rows: n, cols: count, data: z } = means.values;
  const influences = (pair: BlockPair): Float64Array => {
    const { w, c } = influenceOf(form, pair);
    return tabulate(n, (i) => {
      let total = 0;
      for (const [a, b, x] of w)
        total += x * Math.sqrt(sizes[a] * sizes[b]) * z[i * count + a] * z[i * count + b];
      for (const [a, , x] of c) total += x * sizes[a] * means.squares.data[i * count + a];
      return total;
    });
  };
  return (pairs) =>
    withWorkspace((scope) => {
      const job = `The covariance of ${pairs.length} correlations`;
      requireMemory(pairs.length * (n + pairs.length), job, "Ask for fewer pairs.");
      const values = scope.matrix(pairs.length, n);
      for (const l of range(pairs.length)) values.row(l).set(influences(pairs[l]));
      return symmetricProduct(scope, values, values.T, 1 / n).toMatrix();
    });
}

/** The mean fourth power of the entries of R^(−½)y. */
export function estimateKurtosis(form: BlockForm, rows: Block): number {
  return withWorkspace((scope) => {
    const whitened = copy(scope, rows);
    form.whitenRows(whitened);
    const squares = multiplyEntries(whitened, whitened);
    return Math.max(1, innerProduct(squares, squares) / squares.size);
  });
}

export function blockMeans({ labels, sizes }: BlockForm, rows: Block): BlockMeans {
  const shares = sizes.map((size) => 1 / size);
  return withWorkspace((scope) => {
    const meansOf = (x: Block): Matrix =>
      scaleColumns(sumColumnsByGroup(scope, x, labels, sizes.length), shares).toMatrix();
    return { values: meansOf(rows), squares: meansOf(multiplyEntries(copy(scope, rows), rows)) };
  });
}
