// The covariance A = I + UCUᵀ of the evidence, on short lists of sites.
import { addScaled, dot } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers, intAt, put, putInt } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { backSubstitute } from "../decompose/triangular";
import { componentsOf, timesPrior } from "./prior";

function rowCount(starts: Integers, site: i32): i32 {
  return getInt(starts, site + 1) - getInt(starts, site);
}

/** The lower triangle of the n × n block of A for the listed sites. The scratch holds p². */
export function localCovariance(
  prior: Doubles,
  points: Doubles,
  starts: Integers,
  rows: Doubles,
  count: i32,
  sites: Integers,
  n: i32,
  out: Doubles,
  scratch: Doubles,
): void {
  const p = componentsOf(prior);
  for (let i = 0, top = 0; i < count; i++) {
    const site = getInt(sites, i);
    const height = rowCount(starts, site);
    const own = at(rows, getInt(starts, site) * p);
    for (let j = 0, column = 0; j <= i; j++) {
      const other = getInt(sites, j);
      timesPrior(prior, at(points, 2 * site), at(points, 2 * other), height, own, scratch, p);
      for (let b = getInt(starts, other); b < getInt(starts, other + 1); b++, column++) {
        for (let a = 0; a < height; a++) {
          put(out, (top + a) * n + column, dot(p, at(scratch, a * p), at(rows, b * p)));
        }
      }
    }
    for (let a = 0; a < height; a++, top++) add(out, top * (n + 1), 1);
  }
}

/** UC: the covariances of the listed sites' evidence with the p scores of each target in turn. */
export function crossCovariance(
  prior: Doubles,
  points: Doubles,
  starts: Integers,
  rows: Doubles,
  count: i32,
  sites: Integers,
  targetCount: i32,
  targets: Integers,
  out: Doubles,
): void {
  const p = componentsOf(prior);
  const width = targetCount * p;
  for (let i = 0, top = 0; i < count; i++) {
    const site = getInt(sites, i);
    const height = rowCount(starts, site);
    const own = at(rows, getInt(starts, site) * p);
    for (let j = 0; j < targetCount; j++) {
      const target = at(points, 2 * getInt(targets, j));
      timesPrior(
        prior,
        at(points, 2 * site),
        target,
        height,
        own,
        at(out, top * width + j * p),
        width,
      );
    }
    top += height;
  }
}

export function whitenerScratch(length: i32, p: i32): i32 {
  return (length * length + 1) * p * p + length;
}

/**
 * A sparse G with GᵀG ≈ A⁻¹ (Vecchia, 1988): its rows are each site's standardised innovations,
 * given a few earlier sites. Each of the `count` lists has `length` sites, −1 for none, and ends in
 * the site itself. For each, `shapes` gets the block's height and width, and then its columns.
 * Returns whether every local covariance was positive definite.
 */
export function buildWhitener(
  prior: Doubles,
  points: Doubles,
  starts: Integers,
  rows: Doubles,
  count: i32,
  length: i32,
  lists: Integers,
  shapes: Integers,
  entries: Doubles,
  scratch: Doubles,
): bool {
  const p = componentsOf(prior);
  const sites = scratch;
  const work = at(sites, length);
  const factor = at(work, p * p);
  for (let i = 0; i < count; i++) {
    let listed = 0;
    let n = 0;
    for (let j = 0; j < length; j++) {
      const site = getInt(lists, i * length + j);
      if (site < 0) continue;
      putInt(sites, listed++, site);
      for (let a = getInt(starts, site); a < getInt(starts, site + 1); a++)
        putInt(shapes, 2 + n++, a);
    }
    const height = rowCount(starts, getInt(sites, listed - 1));
    putInt(shapes, 0, height);
    putInt(shapes, 1, n);
    shapes = intAt(shapes, 2 + n);
    localCovariance(prior, points, starts, rows, listed, sites, n, factor, work);
    if (cholesky(n, factor, n)) return false;
    for (let a = n - height; a < n; a++, entries = at(entries, n)) {
      clear(n, entries);
      put(entries, a, 1);
      backSubstitute(a + 1, factor, n, entries);
    }
  }
  return true;
}

/** out += GᵀGx. The scratch holds twice the widest block's columns. */
export function applyWhitener(
  count: i32,
  shapes: Integers,
  entries: Doubles,
  x: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    const n = getInt(shapes, 1);
    const columns = intAt(shapes, 2);
    const sums = at(scratch, n);
    for (let j = 0; j < n; j++) {
      put(scratch, j, get(x, getInt(columns, j)));
      put(sums, j, 0);
    }
    for (let a = getInt(shapes, 0); a > 0; a--, entries = at(entries, n)) {
      addScaled(n, dot(n, entries, scratch), entries, sums);
    }
    for (let j = 0; j < n; j++) add(out, getInt(columns, j), get(sums, j));
    shapes = intAt(columns, n);
  }
}
