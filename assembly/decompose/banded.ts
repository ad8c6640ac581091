// Symmetric banded matrices. Row i of the n × width storage holds the entries (i, i − width + 1) to
// (i, i), so the diagonal is the last column. With a stride of width − 1 from the first diagonal
// entry, that storage reads as an ordinary lower triangle.
import { addVectorMatrix } from "../blas/matvec";
import { addScaled, dot, scaleInto } from "../blas/vector";
import { at, Doubles, get, put } from "../core/memory";
import { forwardSubstitute } from "./triangular";

/** As `cholesky`, in O(n·width²). The factor keeps the band. */
export function bandedCholesky(n: i32, width: i32, band: Doubles): i32 {
  for (let i = 0; i < n; i++) {
    const count = min(i, width - 1);
    const diagonal = at(band, (i + 1) * width - 1);
    const row = at(diagonal, -count);
    forwardSubstitute(count, at(diagonal, -count * width), width - 1, row);
    const pivot = get(diagonal, 0) - dot(count, row, row);
    if (!(pivot > 0)) return i + 1;
    put(diagonal, 0, sqrt(pivot));
  }
  return 0;
}

/** B ← L⁻¹B for a banded factor L and an n × m matrix B. */
export function solveBandedLower(
  n: i32,
  width: i32,
  band: Doubles,
  m: i32,
  b: Doubles,
  stride: i32,
): void {
  for (let i = 0; i < n; i++) {
    const count = min(i, width - 1);
    const diagonal = at(band, (i + 1) * width - 1);
    const row = at(b, i * stride);
    addVectorMatrix(count, m, -1, at(diagonal, -count), 1, at(row, -count * stride), stride, row);
    scaleInto(m, 1 / get(diagonal, 0), row, row);
  }
}

/** B ← L⁻ᵀB for a banded factor L and an n × m matrix B. */
export function solveBandedLowerTransposed(
  n: i32,
  width: i32,
  band: Doubles,
  m: i32,
  b: Doubles,
  stride: i32,
): void {
  for (let i = n - 1; i >= 0; i--) {
    const diagonal = at(band, (i + 1) * width - 1);
    const row = at(b, i * stride);
    scaleInto(m, 1 / get(diagonal, 0), row, row);
    for (let k = min(i, width - 1); k > 0; k--) {
      addScaled(m, -get(diagonal, -k), row, at(row, -k * stride));
    }
  }
}
