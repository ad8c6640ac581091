// The lasso in covariance form, by coordinate descent (Friedman, Hastie and Tibshirani, 2010).
import { addScaled, dot } from "../blas/vector";
import { CONVERGED, NOT_CONVERGED } from "../core/constants";
import { checkpoint } from "../core/host";
import { at, clear, copy, Doubles, get, getInt, Integers, put, putInt } from "../core/memory";
import { newtonScratch, newtonStep } from "./newton-step";

/** A Newton step that stops short counts as the sweeps that it costs. */
const MAX_SWEEPS: i32 = 20000;

export function lassoScratch(p: i32): i32 {
  return p * (p + 3) + newtonScratch(p);
}

/**
 * Minimises ½bᵀAb − sᵀb + penalty·‖b‖₁ from the b given, for a contiguous symmetric A with a
 * positive diagonal. Coordinate `skip` (or none, for −1) stays zero. Leaves s − Ab in `residual`.
 * It has converged when no step |Δbⱼ|·√Aⱼⱼ exceeds `tolerance`.
 */
export function lasso(
  p: i32,
  a: Doubles,
  s: Doubles,
  penalty: f64,
  skip: i32,
  tolerance: f64,
  b: Doubles,
  residual: Doubles,
  scratch: Doubles,
): i32 {
  const active: Integers = scratch;
  for (let sweeps = 0; sweeps < MAX_SWEEPS; ) {
    updateResidual(p, a, s, b, residual);
    let count = 0;
    let entering = false;
    for (let j = 0; j < p; j++) {
      const excess = abs(get(residual, j)) - penalty;
      if (get(b, j) === 0) {
        if (excess <= 0 || j === skip) continue;
        if (excess > tolerance * sqrt(get(a, j * (p + 1)))) entering = true;
      }
      putInt(active, count++, j);
    }
    if (count === 0 || (sweeps > 0 && !entering)) return CONVERGED;
    const budget = MAX_SWEEPS - sweeps;
    // biome-ignore format: one operand a line
    sweeps += solveActive(
      p, a, count, active,
      penalty, tolerance, budget,
      b, residual, at(scratch, p),
    );
  }
  updateResidual(p, a, s, b, residual);
  return NOT_CONVERGED;
}

function updateResidual(p: i32, a: Doubles, s: Doubles, b: Doubles, residual: Doubles): void {
  copy(p, s, residual);
  for (let j = 0; j < p; j++) {
    if (get(b, j) !== 0) addScaled(p, -get(b, j), at(a, j * p), residual);
  }
}

/** Solves for the active coordinates on a packed copy, where a step costs `count` and not p. */
function solveActive(
  p: i32,
  a: Doubles,
  count: i32,
  active: Integers,
  penalty: f64,
  tolerance: f64,
  budget: i32,
  b: Doubles,
  residual: Doubles,
  scratch: Doubles,
): i32 {
  const packedB = scratch;
  const packedResidual = at(packedB, count);
  const packedA = at(packedResidual, count);
  const spare = at(packedA, count * count);
  for (let k = 0; k < count; k++) {
    const j = getInt(active, k);
    put(packedB, k, get(b, j));
    put(packedResidual, k, get(residual, j));
    const source = at(a, j * p);
    const target = at(packedA, k * count);
    for (let m = 0; m < count; m++) put(target, m, get(source, getInt(active, m)));
  }
  let sweeps = 1;
  const limit = tolerance * tolerance;
  // About as many sweeps as a Newton step costs.
  const patience = 8 + count / 8;
  let rounds = 0;
  while (sweep(count, packedA, penalty, packedB, packedResidual) > limit && sweeps < budget) {
    if (sweeps++ % patience !== 0) continue;
    if (++rounds % 8 === 0) checkpoint();
    // A sweep may undo a step that stopped short, so each round goes on for longer than the last.
    for (let step = 0; step < rounds; step++) {
      if (!newtonStep(count, packedA, penalty, packedB, packedResidual, spare)) break;
      sweeps += patience;
    }
  }
  for (let k = 0; k < count; k++) put(b, getInt(active, k), get(packedB, k));
  return sweeps;
}

/** Updates each coordinate in turn. Returns the largest Aⱼⱼ·Δbⱼ². */
function sweep(n: i32, a: Doubles, penalty: f64, b: Doubles, residual: Doubles): f64 {
  let largest = 0.0;
  for (let j = 0; j < n; j++) {
    const row = at(a, j * n);
    const curvature = get(row, j);
    const next = bestCoordinate(get(b, j), get(residual, j), curvature, penalty);
    const step = next - get(b, j);
    if (step === 0) continue;
    put(b, j, next);
    addScaled(n, -step, row, residual);
    largest = max(largest, curvature * step * step);
  }
  return largest;
}

/**
 * As `lasso`, for A = floor·I + FFᵀ with F of size p × rank. It keeps Fᵀb in place of the residual,
 * so that a step costs `rank` and A is never formed. Scratch: rank + p.
 */
export function lowRankLasso(
  p: i32,
  rank: i32,
  f: Doubles,
  floor: f64,
  s: Doubles,
  penalty: f64,
  tolerance: f64,
  maxSweeps: i32,
  b: Doubles,
  scratch: Doubles,
): i32 {
  const projection = scratch;
  const curvatures = at(scratch, rank);
  clear(rank, projection);
  for (let j = 0; j < p; j++) {
    const row = at(f, j * rank);
    put(curvatures, j, floor + dot(rank, row, row));
    if (get(b, j) !== 0) addScaled(rank, get(b, j), row, projection);
  }
  let visitsAll = true;
  for (let sweeps = 0; sweeps < maxSweeps; sweeps++) {
    let largest = 0.0;
    for (let j = 0; j < p; j++) {
      const old = get(b, j);
      if (old === 0 && !visitsAll) continue;
      const row = at(f, j * rank);
      const residual = get(s, j) - floor * old - dot(rank, row, projection);
      const next = bestCoordinate(old, residual, get(curvatures, j), penalty);
      if (next === old) continue;
      put(b, j, next);
      addScaled(rank, next - old, row, projection);
      largest = max(largest, get(curvatures, j) * (next - old) * (next - old));
    }
    const isSettled = largest <= tolerance * tolerance;
    if (isSettled && visitsAll) return CONVERGED;
    visitsAll = isSettled;
  }
  return NOT_CONVERGED;
}

/** soft(rⱼ + Aⱼⱼbⱼ, penalty)/Aⱼⱼ */
function bestCoordinate(value: f64, residual: f64, curvature: f64, penalty: f64): f64 {
  const pull = residual + curvature * value;
  return abs(pull) > penalty && curvature > 0 ? (pull - copysign(penalty, pull)) / curvature : 0;
}
