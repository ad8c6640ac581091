// Packing copies part of an operand into the order in which the micro-kernel reads it: slivers of
// TILE lanes (rows of A, or columns of B), each `depth` groups of TILE doubles.
import { at, Doubles, get, get2, getOr, put, put2 } from "../core/memory";
import { highLanes, lowLanes } from "../core/simd";
import { TILE } from "./blocking";

/** Packs a lanes × depth operand whose entry (i, k) is source[i·laneStep + k·depthStep]. */
export function pack(
  lanes: i32,
  depth: i32,
  source: Doubles,
  laneStep: i32,
  depthStep: i32,
  packed: Doubles,
): void {
  for (let i = 0; i < lanes; i += TILE) {
    const from = at(source, i * laneStep);
    const sliver = at(packed, i * depth);
    const width = min(TILE, lanes - i);
    if (width === TILE && laneStep === 1) packAdjacentLanes(depth, from, depthStep, sliver);
    else if (width === TILE && depthStep === 1) packSeparateLanes(depth, from, laneStep, sliver);
    else packEdge(width, depth, from, laneStep, depthStep, sliver);
  }
}

function packAdjacentLanes(depth: i32, source: Doubles, step: i32, sliver: Doubles): void {
  for (let k = 0; k < depth; k++) {
    put2(sliver, 0, get2(source, 0));
    put2(sliver, 2, get2(source, 2));
    source = at(source, step);
    sliver = at(sliver, TILE);
  }
}

function packSeparateLanes(depth: i32, source: Doubles, step: i32, sliver: Doubles): void {
  for (let k = 0; k + 1 < depth; k += 2) {
    const lane0 = get2(source, 0);
    const lane1 = get2(source, step);
    const lane2 = get2(source, 2 * step);
    const lane3 = get2(source, 3 * step);
    put2(sliver, 0, lowLanes(lane0, lane1));
    put2(sliver, 2, lowLanes(lane2, lane3));
    put2(sliver, 4, highLanes(lane0, lane1));
    put2(sliver, 6, highLanes(lane2, lane3));
    source = at(source, 2);
    sliver = at(sliver, 2 * TILE);
  }
  if (depth & 1) packEdge(TILE, 1, source, step, 1, sliver);
}

function packEdge(
  width: i32,
  depth: i32,
  source: Doubles,
  laneStep: i32,
  depthStep: i32,
  sliver: Doubles,
): void {
  for (let k = 0; k < depth; k++) {
    for (let i = 0; i < TILE; i++) {
      put(sliver, k * TILE + i, i < width ? get(source, i * laneStep + k * depthStep) : 0);
    }
  }
}

/** Packs the columns of a depth × lanes matrix as √wₖ·(xₖᵢ − centreᵢ). Weights are optional. */
export function packCentred(
  lanes: i32,
  depth: i32,
  x: Doubles,
  stride: i32,
  centre: Doubles,
  rootWeights: Doubles,
  packed: Doubles,
): void {
  const whole = lanes - (lanes % TILE);
  for (let i = 0; i < whole; i += TILE) {
    const left = get2(centre, i);
    const right = get2(centre, i + 2);
    let row = at(x, i);
    for (let k = 0; k < depth; k++) {
      const scale = f64x2.splat(getOr(rootWeights, k, 1));
      put2(packed, 0, f64x2.mul(scale, f64x2.sub(get2(row, 0), left)));
      put2(packed, 2, f64x2.mul(scale, f64x2.sub(get2(row, 2), right)));
      row = at(row, stride);
      packed = at(packed, TILE);
    }
  }
  if (whole === lanes) return;
  for (let k = 0; k < depth; k++) {
    for (let i = whole; i < whole + TILE; i++) {
      const deviation = i < lanes ? get(x, k * stride + i) - get(centre, i) : 0;
      put(packed, k * TILE + i - whole, getOr(rootWeights, k, 1) * deviation);
    }
  }
}
