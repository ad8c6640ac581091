// H = MᵀM/n applied to a p × K matrix Θ, where row i of M is xᵢ ⊗ B(uᵢ), without forming M. B are K
// orthonormal cubic splines. Each route maps Θ to C = ΘF for a K × Q matrix F, acts on C, and maps back.

import { transpose } from "../blas/matrix";
import { addMatrixVector } from "../blas/matvec";
import { smallProduct } from "../blas/small";
import { addScaled, scaleInto } from "../blas/vector";
import { at, clear, Doubles, get, getInt, Integers, intAt, put2, putInt } from "../core/memory";
import { addProduct2 } from "../core/simd";

/** F is BᵀB over the subjects' common times, `data` is XᵀX/n, and nothing is mapped back. */
const KRONECKER = 0;
/** F holds B at Q nodes, and `data` a p × p matrix for each, cut into panels of 8 columns. */
const NODES = 1;
// Otherwise C holds the coefficients of the B-splines, and `data` is X. `values` has each row's four
// B-splines that are not zero, over √n, from `first` on.

const ORDER = 4;
const PANEL = 8;

function paddedWidth(p: i32): i32 {
  return (p + PANEL - 1) & -PANEL;
}

export function normalScratch(p: i32, width: i32): i32 {
  return 3 * width * paddedWidth(p) + p + ORDER;
}

/** Writes HΘ. `forward` is F, which has `width` columns, and `backward` is Fᵀ. */
// biome-ignore format: the sizes, the operator, its argument
export function applyNormal(
  route: i32, n: i32, p: i32, size: i32, width: i32,
  forward: Doubles, backward: Doubles, data: Doubles, values: Doubles, first: Integers,
  theta: Doubles, out: Doubles, scratch: Doubles,
): void {
  const padded = paddedWidth(p);
  const mapped = scratch;
  const sums = at(mapped, width * padded);
  const rest = at(sums, width * padded);
  if (route === KRONECKER) {
    smallProduct(p, width, size, theta, size, 1, forward, mapped);
    smallProduct(p, size, p, data, p, 1, mapped, out);
  } else if (route === NODES) {
    const count = gatherActive(p, size, theta, sums, rest);
    smallProduct(count, width, size, sums, size, 1, forward, mapped);
    for (let q = 0; q < width; q++) {
      for (let i = 0; i < padded; i += PANEL)
        putPanel(count, rest, at(mapped, q), width, at(data, (q * padded + i) * p), at(sums, q * padded + i));
    }
    smallProduct(p, size, width, sums, 1, padded, backward, out);
  } else {
    smallProduct(p, width, size, theta, size, 1, forward, mapped);
    transpose(p, width, mapped, width, rest, p);
    clear(width * p, sums);
    addRowProducts(n, p, data, values, first, rest, sums, mapped);
    smallProduct(p, size, width, sums, 1, p, backward, out);
  }
}

/** Copies the rows of Θ that are not zero, lists where each starts in a panel, and counts them. */
function gatherActive(p: i32, size: i32, theta: Doubles, active: Doubles, starts: Integers): i32 {
  let count = 0;
  for (let j = 0; j < p; j++) {
    const row = at(theta, j * size);
    let k = 0;
    while (k < size && get(row, k) === 0) k++;
    if (k === size) continue;
    scaleInto(size, 1, row, at(active, count * size));
    putInt(starts, count++, PANEL * j);
  }
  return count;
}

/** Eight entries of Σ xⱼaⱼ over the listed rows j of A: covariates that have dropped out cost nothing. */
// biome-ignore format: the rows, the vector, the matrix
function putPanel(
  count: i32, starts: Integers, x: Doubles, step: i32, a: Doubles, out: Doubles,
): void {
  const zero = f64x2.splat(0);
  let s0 = zero, s1 = zero, s2 = zero, s3 = zero;
  for (const end = intAt(starts, count); starts < end; starts = intAt(starts, 1)) {
    const factor = v128.load64_splat(x);
    const row = at(a, getInt(starts, 0));
    s0 = addProduct2(s0, factor, v128.load(row));
    s1 = addProduct2(s1, factor, v128.load(row, 16));
    s2 = addProduct2(s2, factor, v128.load(row, 32));
    s3 = addProduct2(s3, factor, v128.load(row, 48));
    x = at(x, step);
  }
  put2(out, 0, s0);
  put2(out, 2, s1);
  put2(out, 4, s2);
  put2(out, 6, s3);
}

// biome-ignore format: the design, then the vectors
function addRowProducts(
  n: i32, p: i32, x: Doubles, values: Doubles, first: Integers,
  splines: Doubles, sums: Doubles, terms: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    const row = at(x, i * p);
    const start = getInt(first, i) * p;
    clear(ORDER, terms);
    addMatrixVector(ORDER, p, 1, at(splines, start), p, row, terms);
    let fitted = 0.0;
    for (let k = 0; k < ORDER; k++) fitted += get(terms, k) * get(values, ORDER * i + k);
    for (let k = 0; k < ORDER; k++)
      addScaled(p, fitted * get(values, ORDER * i + k), row, at(sums, start + k * p));
  }
}

/** Row i of the result is aᵢ ⊗ bᵢ, for an n × p matrix A and an n × K matrix B. */
export function rowKronecker(
  n: i32,
  p: i32,
  size: i32,
  a: Doubles,
  b: Doubles,
  out: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < p; j++)
      scaleInto(size, get(a, i * p + j), at(b, i * size), at(out, (i * p + j) * size));
  }
}
