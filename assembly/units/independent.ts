import { addScaled } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers } from "../core/memory";
import { addCorner, unitGram } from "./gram";

/**
 * For least squares that ignore the dependence: adds to each subject's lower triangles [B y]ᵀ[B y], and
 * the part Bᵀ(V − I)B that the effects add to the variance of Bᵀy. The arguments are as for
 * `conditionSubjects`, and so is the scratch.
 */
export function independentSums(
  subjects: i32,
  starts: Integers,

  offsets: Integers,
  points: Integers,
  y: Doubles,
  table: Doubles,
  width: i32,
  within: i32,
  responses: i32,
  between: i32,
  covariances: Doubles,
  stride: i32,
  sums: Doubles,
  excess: Doubles,
  scratch: Doubles,
): void {
  const area = width * width;
  const count = within + responses + between;
  const kept = width - count;
  const total = scratch;
  const grams = at(scratch, area);
  for (let i = 0, pair = 0; i < subjects; i++) {
    const first = getInt(starts, i);
    const out = at(excess, i * kept * kept);
    clear(area, total);
    for (let j = 0; j < getInt(starts, i + 1) - first; j++) {
      const gram = at(grams, j * area);
      const own = at(gram, count * width);
      unitGram(first + j, offsets, points, y, table, width, count, gram);
      addScaled(kept * width, 1, own, at(total, count * width));
      for (let c = 0; c < within; c++) addOuter(kept, 0.5, at(own, c), at(own, c), width, out);
      for (let k = 0; k <= j && covariances; k++, pair++) {
        const other = at(grams, k * area + count * width + within);
        for (let p = 0; p < responses; p++) {
          for (let q = 0; q < responses; q++) {
            const factor = get(covariances, (p + q) * stride + pair) * (k === j ? 0.5 : 1);
            if (factor !== 0) addOuter(kept, factor, at(own, within + p), at(other, q), width, out);
          }
        }
      }
    }
    for (let c = count * width + within + responses; c < count * (width + 1); c++)
      addOuter(kept, 0.5, at(total, c), at(total, c), width, out);
    addCorner(kept, width, total, kept, at(sums, i * kept * kept));
  }
}

/** Adds α(xyᵀ + yxᵀ) to a lower triangle, for columns x and y. */
function addOuter(n: i32, alpha: f64, x: Doubles, y: Doubles, stride: i32, out: Doubles): void {
  for (let a = 0; a < n; a++) {
    for (let b = 0; b <= a; b++)
      add(
        out,
        a * n + b,
        alpha * (get(x, a * stride) * get(y, b * stride) + get(y, a * stride) * get(x, b * stride)),
      );
  }
}
