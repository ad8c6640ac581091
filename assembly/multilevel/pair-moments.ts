// Covariance surfaces of many sets of scores at the same visit times.
import { addScaled } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers } from "../core/memory";
import { eigh, eighScratch } from "../decompose/eigh";

/**
 * For each of `count` rows of n scores u, writes the size × size matrix Σ uⱼuₗ·bⱼbₗᵀ over the pairs
 * l < j of each subject, with b the rows of a design that is not periodic. The scratch holds `size`.
 */
export function pairMoments(
  n: i32,
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  subjects: i32,
  offsets: Integers,
  count: i32,
  scores: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  clear(count * size * size, out);
  for (let r = 0; r < count; r++) {
    const moments = at(out, r * size * size);
    addPairs(size, order, first, values, subjects, offsets, at(scores, r * n), moments, scratch);
  }
}

/** `earlier` is Σ uₗbₗ over the subject's visits so far. It is 0 from `reach` on. */
function addPairs(
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  subjects: i32,
  offsets: Integers,
  scores: Doubles,
  moments: Doubles,
  earlier: Doubles,
): void {
  for (let i = 0; i < subjects; i++) {
    clear(size, earlier);
    for (let j = getInt(offsets, i), reach = 0; j < getInt(offsets, i + 1); j++) {
      const column = getInt(first, j);
      const row = at(values, j * order);
      const u = get(scores, j);
      for (let k = 0; k < order && reach > 0; k++)
        addScaled(reach, u * get(row, k), earlier, at(moments, (column + k) * size));
      for (let k = 0; k < order; k++) add(earlier, column + k, u * get(row, k));
      reach = max(reach, column + order);
    }
  }
}

export function clipScratch(n: i32): i32 {
  return n * (n + 1) + eighScratch(n, n);
}

/** Sets the negative eigenvalues of `count` symmetric n × n matrices to 0. Returns eigh's status. */
export function clipEach(count: i32, n: i32, matrices: Doubles, scratch: Doubles): i32 {
  const values = scratch;
  const vectors = at(values, n);
  for (let r = 0; r < count; r++) {
    const a = at(matrices, r * n * n);
    const status = eigh(n, a, n, n, values, vectors, at(vectors, n * n));
    if (status) return status;
    clear(n * n, a);
    for (let k = 0; k < n && get(values, k) > 0; k++) {
      const vector = at(vectors, k * n);
      for (let i = 0; i < n; i++)
        addScaled(n, get(values, k) * get(vector, i), vector, at(a, i * n));
    }
  }
  return 0;
}
