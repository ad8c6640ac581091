// ADMM with ρ = 1 for ‖Ω − M‖²/2 + Σ aₖσₖ(M) + Σ bᵢ‖row i of M‖ (Gong, 2023, Algorithm 4). The
// thresholds act on M − D, as the Lagrangian requires; with the printed M + D the iteration diverges.
import { norm } from "../blas/vector";
import { CONVERGED, NOT_CONVERGED } from "../core/constants";
import { checkpoint } from "../core/host";
import { at, clear, copy, Doubles, get, get2, Integers, put2, putInt } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";
import { shrinkRows, shrinkSingularValues, singularAxesScratch } from "./proximal";

/** The singular vectors are computed this much more finely than the iteration is asked to settle. */
const FINER = 0.1;

export function sparseLowRankScratch(m: i32, n: i32): i32 {
  return 2 * m * n + singularAxesScratch(n);
}

/**
 * Ω is m × n, with n ≤ m and mn even. `state` holds M, D₁ and D₂, which start as Ω, 0 and 0 or as a
 * nearby problem left them, and `axes` is as for `singularAxes`. Writes the copy of M whose rows are
 * exactly sparse, and the rank of the other copy. `tolerance` is absolute.
 */
// biome-ignore format: the problem, the iteration, the results
export function sparseLowRank(
  m: i32, n: i32, target: Doubles, rankLevels: Doubles, rowLevels: Doubles,
  state: Doubles, axes: Doubles, tolerance: f64, maxIterations: i32,
  sparse: Doubles, rank: Integers, scratch: Doubles,
): i32 {
  const size = m * n;
  const rankDual = at(state, size);
  const rowDual = at(rankDual, size);
  const shifted = scratch;
  const lowRank = at(shifted, size);
  const rest = at(lowRank, size);
  const angle = (FINER * tolerance) / norm(size, target);

  // With one penalty, its threshold is the solution.
  if (get(rankLevels, 0) === 0) {
    shrinkRows(m, n, target, rowLevels, sparse);
    putInt(rank, 0, n);
    copy(size, sparse, state);
    clear(size, rankDual);
    subtract(size, sparse, target, rowDual);
    return CONVERGED;
  }
  if (get(rowLevels, 0) === 0) {
    putInt(rank, 0, shrinkSingularValues(m, n, target, rankLevels, sparse, axes, angle, rest));
    return CONVERGED;
  }
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    if (iteration % 256 === 255) checkpoint();
    subtract(size, state, rankDual, shifted);
    putInt(rank, 0, shrinkSingularValues(m, n, shifted, rankLevels, lowRank, axes, angle, rest));
    subtract(size, state, rowDual, shifted);
    shrinkRows(m, n, shifted, rowLevels, sparse);
    if (reconcile(size, target, lowRank, sparse, state) <= tolerance) return CONVERGED;
  }
  return NOT_CONVERGED;
}

/** z = x − y */
function subtract(size: i32, x: Doubles, y: Doubles, z: Doubles): void {
  for (let i = 0; i < size; i += 2) put2(z, i, f64x2.sub(get2(x, i), get2(y, i)));
}

/** M = (Ω + D₁ + D₂ + C₁ + C₂)/3 and Dₗ += Cₗ − M. Returns the largest of ‖Cₗ − M‖ and ‖ΔM‖. */
function reconcile(size: i32, target: Doubles, c1: Doubles, c2: Doubles, state: Doubles): f64 {
  const d1 = at(state, size);
  const d2 = at(d1, size);
  const third = f64x2.splat(1.0 / 3);
  let gaps1 = f64x2.splat(0);
  let gaps2 = gaps1;
  let moves = gaps1;
  for (let i = 0; i < size; i += 2) {
    const first = f64x2.add(get2(d1, i), get2(c1, i));
    const second = f64x2.add(get2(d2, i), get2(c2, i));
    const mean = f64x2.mul(third, f64x2.add(get2(target, i), f64x2.add(first, second)));
    const gap1 = f64x2.sub(get2(c1, i), mean);
    const gap2 = f64x2.sub(get2(c2, i), mean);
    const move = f64x2.sub(get2(state, i), mean);
    gaps1 = addProduct2(gaps1, gap1, gap1);
    gaps2 = addProduct2(gaps2, gap2, gap2);
    moves = addProduct2(moves, move, move);
    put2(state, i, mean);
    put2(d1, i, f64x2.sub(first, mean));
    put2(d2, i, f64x2.sub(second, mean));
  }
  return sqrt(max(max(sumLanes(gaps1), sumLanes(gaps2)), sumLanes(moves)));
}
