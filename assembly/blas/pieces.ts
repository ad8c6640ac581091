// How a kernel's work is cut into pieces for the threads.
import { freeThreads } from "../core/team";
import { DEPTH, PIECE_OPERATIONS, SLAB_OPERATIONS, TILE } from "./blocking";

// The part of a matrix that a product updates. The rest is left untouched.
export const FULL = 0;
export const LOWER = 1;
export const UPPER = 2;

/** One piece for each free thread, if the work repays that many. */
export function countPieces(operations: f64): i32 {
  const worthwhile = operations / PIECE_OPERATIONS;
  return worthwhile < 2 ? 1 : i32(min(worthwhile, f64(freeThreads())));
}

/**
 * The terms of a product's sum that the threads take before they meet, which is when a fit can be
 * cancelled. Whole panels, so that the order of the sum stays as it is on one thread.
 */
export function slabDepth(operationsPerTerm: f64): i32 {
  return DEPTH * i32(min(Math.ceil(SLAB_OPERATIONS / (DEPTH * operationsPerTerm)), 65536));
}

/** The first row of a piece, such that pieces have equal areas and hold whole tiles. */
export function firstRowOf(piece: i32, pieces: i32, part: i32, rows: i32): i32 {
  if (piece === pieces) return rows;
  const area = f64(piece) / pieces;
  const share = part === FULL ? area : part === LOWER ? sqrt(area) : 1 - sqrt(1 - area);
  return TILE * i32((share * rows) / TILE);
}
