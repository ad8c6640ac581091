// What each site's observations say about its p scores. With r = Ψu + e and Ψ = QU, all of it is in
// z = Qᵀr = Uu + e′, which has at most p rows. Site i owns the rows from starts[i] to starts[i + 1].
import { addScaled, dot, hypotenuse, rotate } from "../blas/vector";
import { interpolateRows } from "../core/interpolate";
import { at, clear, copy, Doubles, get, getInt, Integers, put } from "../core/memory";

export function evidenceScratch(p: i32): i32 {
  return (p + 1) * (p + 1);
}

/** Writes U and z. A site with at most p observations keeps them; others are rotated into p rows. */
export function gatherEvidence(
  sites: i32,
  offsets: Integers,
  t: Doubles,
  residuals: Doubles,
  size: i32,
  grid: Doubles,
  p: i32,
  table: Doubles,
  starts: Integers,
  rows: Doubles,
  values: Doubles,
  scratch: Doubles,
): void {
  const next = at(scratch, p * (p + 1));
  for (let i = 0; i < sites; i++) {
    const first = getInt(offsets, i);
    const count = getInt(offsets, i + 1) - first;
    const own = getInt(starts, i);
    if (count <= p) {
      interpolateRows(count, at(t, first), size, grid, p, table, at(rows, own * p));
      copy(count, at(residuals, first), at(values, own));
      continue;
    }
    clear(p * (p + 1), scratch);
    for (let j = first; j < first + count; j++) {
      interpolateRows(1, at(t, j), size, grid, p, table, next);
      put(next, p, get(residuals, j));
      for (let k = 0; k < p; k++) {
        const pivot = at(scratch, k * (p + 2));
        const length = hypotenuse(get(pivot, 0), get(next, k));
        if (length > 0)
          rotate(p + 1 - k, get(pivot, 0) / length, get(next, k) / length, pivot, at(next, k));
      }
    }
    for (let k = 0; k < p; k++) {
      copy(p, at(scratch, k * (p + 1)), at(rows, (own + k) * p));
      put(values, own + k, get(scratch, k * (p + 1) + p));
    }
  }
}

/** out = Uu, for scores u of sites × p. */
export function observeScores(
  sites: i32,
  starts: Integers,
  p: i32,
  rows: Doubles,
  u: Doubles,
  out: Doubles,
): void {
  for (let i = 0; i < sites; i++) {
    for (let a = getInt(starts, i); a < getInt(starts, i + 1); a++) {
      put(out, a, dot(p, at(rows, a * p), at(u, i * p)));
    }
  }
}

/** out = Uᵀw, which is sites × p. */
export function spreadToScores(
  sites: i32,
  starts: Integers,
  p: i32,
  rows: Doubles,
  w: Doubles,
  out: Doubles,
): void {
  clear(sites * p, out);
  for (let i = 0; i < sites; i++) {
    for (let a = getInt(starts, i); a < getInt(starts, i + 1); a++) {
      addScaled(p, get(w, a), at(rows, a * p), at(out, i * p));
    }
  }
}
