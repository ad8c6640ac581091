// A stationary prior for p standardised scores at each site: C(Δ) = cov(u at x + Δ, u at x). It is
// passed as the doubles (p, reach, …). With reach ≥ 0 the sites lie on a line, and the p × p blocks
// for the lags −reach to reach follow. Otherwise C is diagonal, and each component has the four
// doubles (a, b, c, ν) of a Matérn correlation at the distance √(aΔx² + 2bΔxΔy + cΔy²).
import { addScaled, dot } from "../blas/vector";
import { at, clear, Doubles, get, get2, put } from "../core/memory";
import { maternCorrelation } from "../special/matern";

export function componentsOf(prior: Doubles): i32 {
  return i32(get(prior, 0));
}

function shapeOf(prior: Doubles, k: i32): Doubles {
  return at(prior, 2 + 4 * k);
}

function correlationOf(shape: Doubles, dx: f64, dy: f64): f64 {
  const square = get(shape, 0) * dx * dx + 2 * get(shape, 1) * dx * dy + get(shape, 2) * dy * dy;
  return maternCorrelation(get(shape, 3), sqrt(max(square, 0)));
}

function repeatsPrevious(shape: Doubles): bool {
  const first = f64x2.eq(get2(shape, 0), get2(shape, -4));
  return i64x2.all_true(v128.and(first, f64x2.eq(get2(shape, 2), get2(shape, -2))));
}

/** out = rows·C(from − to), for `count` rows of p. `from` and `to` are points (x, y). */
export function timesPrior(
  prior: Doubles,
  from: Doubles,
  to: Doubles,
  count: i32,
  rows: Doubles,
  out: Doubles,
  stride: i32,
): void {
  const p = componentsOf(prior);
  const reach = get(prior, 1);
  const dx = get(from, 0) - get(to, 0);
  if (reach < 0) {
    let correlation = 0.0;
    for (let k = 0; k < p; k++) {
      const shape = shapeOf(prior, k);
      if (k === 0 || !repeatsPrevious(shape)) {
        correlation = correlationOf(shape, dx, get(from, 1) - get(to, 1));
      }
      for (let a = 0; a < count; a++) put(out, a * stride + k, correlation * get(rows, a * p + k));
    }
    return;
  }
  for (let a = 0; a < count; a++) {
    clear(p, at(out, a * stride));
    if (!(abs(dx) <= reach)) continue;
    const block = at(prior, 2 + i32(dx + reach) * p * p);
    for (let k = 0; k < p; k++)
      addScaled(p, get(rows, a * p + k), at(block, k * p), at(out, a * stride));
  }
}

/** The m × n correlations of component k of a diagonal prior, between two lists of points. */
export function correlations(
  prior: Doubles,
  k: i32,
  m: i32,
  from: Doubles,
  n: i32,
  to: Doubles,
  out: Doubles,
  stride: i32,
): void {
  const shape = shapeOf(prior, k);
  for (let i = 0; i < m; i++) {
    const row = at(out, i * stride);
    for (let j = 0; j < n; j++) {
      const dx = get(from, 2 * i) - get(to, 2 * j);
      put(row, j, correlationOf(shape, dx, get(from, 2 * i + 1) - get(to, 2 * j + 1)));
    }
  }
}

/**
 * For least squares in the parameters of one Matérn. The prior's "components" are a model and then its
 * neighbours either side in each parameter. Writes the Gram matrix of the model's misfits to n values
 * and of the differences across each pair of neighbours. The scratch holds n for each component.
 */
export function misfitProducts(
  prior: Doubles,
  n: i32,
  offsets: Doubles,
  values: Doubles,
  gram: Doubles,
  scratch: Doubles,
): void {
  const size = (componentsOf(prior) + 1) / 2;
  for (let k = 0; k < size; k++) {
    const row = at(scratch, k * n);
    for (let l = 0; l < n; l++) {
      const dx = get(offsets, 2 * l);
      const dy = get(offsets, 2 * l + 1);
      const base = k === 0 ? get(values, l) : correlationOf(shapeOf(prior, 2 * k - 1), dx, dy);
      put(row, l, correlationOf(shapeOf(prior, 2 * k), dx, dy) - base);
    }
    for (let j = 0; j <= k; j++) {
      put(gram, k * size + j, dot(n, row, at(scratch, j * n)));
      put(gram, j * size + k, get(gram, k * size + j));
    }
  }
}
