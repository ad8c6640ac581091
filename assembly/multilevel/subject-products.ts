import { addVectorMatrix } from "../blas/matvec";
import { at, clear, Doubles, getInt, Integers } from "../core/memory";

/** Writes AᵢᵀBᵢ, p × q, for each subject, where Aᵢ and Bᵢ are its rows of A and B. */
export function subjectProducts(
  subjects: i32,
  offsets: Integers,
  p: i32,
  a: Doubles,
  aStride: i32,
  q: i32,
  b: Doubles,
  bStride: i32,
  out: Doubles,
): void {
  clear(subjects * p * q, out);
  for (let i = 0; i < subjects; i++) {
    const first = getInt(offsets, i);
    const count = getInt(offsets, i + 1) - first;
    const rows = at(b, first * bStride);
    for (let k = 0; k < p; k++) {
      const column = at(a, first * aStride + k);
      addVectorMatrix(count, q, 1, column, aStride, rows, bStride, at(out, (i * p + k) * q));
    }
  }
}
