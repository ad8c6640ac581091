// The imports through which a kernel shares its work. Each one that is named like an export posts a
// call of that export to the threads, and `join` returns when all that were posted have run. The
// pieces must be independent, and give the same bits however many there are.
import { Doubles, Integers } from "./memory";

/** The threads that could take a piece now, this one included: 1 inside a piece. */
export declare function freeThreads(): i32;

export declare function join(): void;

// biome-ignore format: one operand a line
export declare function addProductRows(
  part: i32, top: i32, bottom: i32, n: i32, k: i32, alpha: f64,
  a: Doubles, aRow: i32, aColumn: i32,
  b: Doubles, bRow: i32, bColumn: i32,
  c: Doubles, stride: i32,
): void;

// biome-ignore format: one operand a line
export declare function addScatterRows(
  n: i32, top: i32, bottom: i32, alpha: f64,
  x: Doubles, xStride: i32, centre: Doubles, rootWeights: Doubles,
  c: Doubles, stride: i32,
): void;

// biome-ignore format: the matrix, then the vectors
export declare function symmetricShare(
  rows: i32, n: i32, a: Doubles, stride: i32,
  x: Doubles, y: Doubles,
): void;

// biome-ignore format: the roots, the equation, the results
export declare function secularRoots(
  first: i32, end: i32,
  n: i32, d: Doubles, w: Doubles, rho: f64,
  roots: Doubles, gaps: Doubles,
): void;

// biome-ignore format: the buckets, the keys, the spares
export declare function sortBuckets(
  first: i32, end: i32, ends: Integers,
  keys: Doubles, order: Integers,
  spareKeys: Doubles, spareOrder: Integers,
): void;
