// Condenses Σ v(σⱼσₗρ(d) − rⱼrₗ)² over all pairs into const + Σ (Aρ² − 2Bρ) over a few lags. A
// correlation is smooth within each octave of the lag, so there its values at Chebyshev nodes
// determine it, and a pair's weight is shared among them.
import { addScaled } from "../blas/vector";
import { add2, at, clear, Doubles, get, get2, getInt, Integers, put } from "../core/memory";
import { repeatsPrevious } from "../scores/conditional";
import { addChebyshevTerms, chebyshevSeries, NODES } from "../smooth/chebyshev";

/** The halvings of the lag that are told apart. A shorter lag counts as zero. */
const OCTAVES = 40;
/** Nodes in an octave. Its distance from the singularity at lag 0 makes the error 5.8⁻¹⁰ ≈ 2e-8. */
const KEPT = 10;
const MANTISSA: u64 = (u64(1) << 52) - 1;

/** The most lags that `lagSums` writes. */
export function lagNodes(): i32 {
  return OCTAVES * NODES + 1;
}

export function lagSumsScratch(longest: i32): i32 {
  return 2 * lagNodes() + longest;
}

/** Writes the lags, A and B as the three rows of `out`, and returns their count. Times span ≤ 1. */
export function lagSums(
  subjects: i32,
  offsets: Integers,
  t: Doubles,
  deviations: Doubles,
  residuals: Doubles,
  out: Doubles,
  scratch: Doubles,
): i32 {
  const series = scratch;
  const products = at(series, 2 * lagNodes());
  clear(2 * lagNodes(), series);
  for (let i = 0, end = 0; i < subjects; i = end) {
    // Subjects that share their times share everything but the products.
    for (end = i + 1; end < subjects && repeatsPrevious(end, offsets, t); ) end++;
    const first = getInt(offsets, i);
    const m = getInt(offsets, i + 1) - first;
    const weight = 2 / (f64(m) * f64(m - 1));
    for (let j = 1; j < m; j++) {
      clear(j, products);
      for (let k = i; k < end; k++) {
        const r = at(residuals, getInt(offsets, k));
        addScaled(j, get(r, j), r, products);
      }
      for (let l = 0; l < j; l++) {
        const a = get(deviations, first + j) * get(deviations, first + l);
        const terms = f64x2(weight * a * a * f64(end - i), weight * a * get(products, l));
        addPair(get(t, first + j) - get(t, first + l), terms, series);
      }
    }
  }
  return writeNodes(series, out);
}

function addPair(lag: f64, terms: v128, series: Doubles): void {
  const bits = reinterpret<u64>(lag);
  const octave = 1023 - i32(bits >> 52);
  if (octave < 0 || octave >= OCTAVES) {
    add2(series, 2 * OCTAVES * NODES, terms);
    return;
  }
  const mantissa = reinterpret<f64>((bits & MANTISSA) | (u64(1023) << 52));
  addChebyshevTerms(2 * mantissa - 3, terms, at(series, 2 * NODES * octave), 2);
}

function writeNodes(series: Doubles, out: Doubles): i32 {
  writeNode(0, get2(series, 2 * OCTAVES * NODES), out);
  let count = 1;
  for (let octave = 0, start = 1.0; octave < OCTAVES; octave++, start /= 2) {
    const own = at(series, 2 * NODES * octave);
    if (get(own, 0) === 0) continue;
    clear(2 * (NODES - KEPT), at(own, 2 * KEPT));
    for (let k = 0; k < KEPT; k++) {
      const x = Math.cos((Math.PI * (k + 0.5)) / KEPT);
      const terms = f64x2.mul(chebyshevSeries(x, own, 2), f64x2.splat(f64(NODES) / KEPT));
      writeNode((start * (x + 3)) / 2, terms, at(out, count++));
    }
  }
  return count;
}

function writeNode(lag: f64, terms: v128, column: Doubles): void {
  put(column, 0, lag);
  put(column, lagNodes(), f64x2.extract_lane(terms, 0));
  put(column, 2 * lagNodes(), f64x2.extract_lane(terms, 1));
}
