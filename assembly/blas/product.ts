// Matrix products in the layered form of Goto and van de Geijn (2008): pack a panel of the right
// operand, pack a block of the left one, and sweep the micro-kernel over both.
import { checkpoint } from "../core/host";
import { add, at, clear, Doubles, get } from "../core/memory";
import * as team from "../core/team";
import { COLUMNS, DEPTH, LONG_SWEEP, ROWS, TILE } from "./blocking";
import { microkernel } from "./microkernel";
import { pack, packCentred } from "./pack";
import { countPieces, FULL, firstRowOf, LOWER, slabDepth, UPPER } from "./pieces";

export { FULL, LOWER, UPPER };

// The packing area belongs to the instance, not the memory, so threads never share one.
let packedLeft: Doubles = 0;
let packedRight: Doubles = 0;
let edgeTile: Doubles = 0;

export function packingScratch(): i32 {
  return (ROWS + COLUMNS) * DEPTH + TILE * TILE;
}

/** Hands this instance the area that all its products pack into. */
export function usePackingArea(scratch: Doubles): void {
  packedLeft = scratch;
  packedRight = at(packedLeft, ROWS * DEPTH);
  edgeTile = at(packedRight, COLUMNS * DEPTH);
}

/**
 * C += α·AB on `part` of the m × n matrix C. Entry (i, l) of the m × k matrix A is
 * a[i·aRow + l·aColumn], and likewise for B, so swapping the two steps transposes an operand.
 * Threads take whole tiles of C, so each entry is summed in the same order by any number of them.
 */
// biome-ignore format: one operand a line
export function addProduct(
  part: i32, m: i32, n: i32, k: i32, alpha: f64,
  a: Doubles, aRow: i32, aColumn: i32,
  b: Doubles, bRow: i32, bColumn: i32,
  c: Doubles, stride: i32,
): void {
  const operations = (part === FULL ? 2.0 : 1.0) * m * n;
  const pieces = countPieces(operations * k);
  if (pieces === 1) {
    addProductRows(part, 0, m, n, k, alpha, a, aRow, aColumn, b, bRow, bColumn, c, stride);
    return;
  }
  // Every piece packs the whole of the operand that is not cut, so a wide C is cut by columns.
  const isWide = part === FULL && n > 2 * m;
  const slab = slabDepth(operations);
  for (let l = 0; l < k; l += slab) {
    if (l > 0) checkpoint();
    for (let piece = 0; piece < pieces; piece++) {
      const first = firstRowOf(piece, pieces, part, isWide ? n : m);
      const end = firstRowOf(piece + 1, pieces, part, isWide ? n : m);
      const left = isWide ? first : 0;
      team.addProductRows(
        part, isWide ? 0 : first, isWide ? m : end, isWide ? end - first : n, min(slab, k - l), alpha,
        at(a, l * aColumn), aRow, aColumn,
        at(b, l * bRow + left * bColumn), bRow, bColumn,
        at(c, left), stride,
      );
    }
    team.join();
  }
}

/** `addProduct` on the rows of C from `top`, a multiple of TILE, up to `bottom`. */
// biome-ignore format: one operand a line
export function addProductRows(
  part: i32, top: i32, bottom: i32, n: i32, k: i32, alpha: f64,
  a: Doubles, aRow: i32, aColumn: i32,
  b: Doubles, bRow: i32, bColumn: i32,
  c: Doubles, stride: i32,
): void {
  const endColumn = part === LOWER ? min(n, bottom) : n;
  for (let j = part === UPPER ? top : 0; j < endColumn; j += COLUMNS) {
    const columns = min(COLUMNS, endColumn - j);
    const firstRow = part === LOWER ? max(top, j) : top;
    const endRow = part === UPPER ? min(bottom, j + columns) : bottom;
    for (let l = 0; l < k; l += DEPTH) {
      const depth = min(DEPTH, k - l);
      pack(columns, depth, at(b, l * bRow + j * bColumn), bColumn, bRow, packedRight);
      for (let i = firstRow; i < endRow; i += ROWS) {
        const rows = min(ROWS, endRow - i);
        pack(rows, depth, at(a, i * aRow + l * aColumn), aRow, aColumn, packedLeft);
        sweep(part, i - j, rows, columns, depth, alpha, packedLeft, at(c, i * stride + j), stride);
      }
    }
  }
}

/**
 * C += α·Σₖ wₖ(xₖ − centre)(xₖ − centre)ᵀ on the lower triangle of the p × p matrix C, over the n
 * rows of X. Rows are centred and weighted as they are packed, and one packed panel serves as both
 * operands. `rootWeights` (√w) is optional.
 */
// biome-ignore format: one operand a line
export function addScatter(
  n: i32, p: i32, alpha: f64,
  x: Doubles, xStride: i32, centre: Doubles, rootWeights: Doubles,
  c: Doubles, stride: i32,
): void {
  const pieces = countPieces(f64(n) * p * p);
  if (pieces === 1) {
    addScatterRows(n, 0, p, alpha, x, xStride, centre, rootWeights, c, stride);
    return;
  }
  const slab = slabDepth(f64(p) * p);
  for (let k = 0; k < n; k += slab) {
    if (k > 0) checkpoint();
    const batch = at(x, k * xStride);
    const weights = rootWeights ? at(rootWeights, k) : 0;
    for (let piece = 0; piece < pieces; piece++) {
      const top = firstRowOf(piece, pieces, LOWER, p);
      const bottom = firstRowOf(piece + 1, pieces, LOWER, p);
      team.addScatterRows(min(slab, n - k), top, bottom, alpha, batch, xStride, centre, weights, c, stride);
    }
    team.join();
  }
}

/** `addScatter` on the rows of C from `top`, a multiple of TILE, up to `bottom`. */
// biome-ignore format: one operand a line
export function addScatterRows(
  n: i32, top: i32, bottom: i32, alpha: f64,
  x: Doubles, xStride: i32, centre: Doubles, rootWeights: Doubles,
  c: Doubles, stride: i32,
): void {
  for (let j = 0; j < bottom; j += COLUMNS) {
    const end = min(j + COLUMNS, bottom);
    for (let k = 0; k < n; k += DEPTH) {
      const depth = min(DEPTH, n - k);
      const batch = at(x, k * xStride);
      const weights = rootWeights ? at(rootWeights, k) : 0;
      packCentred(end - j, depth, at(batch, j), xStride, at(centre, j), weights, packedRight);
      for (let i = max(top, j), rows = 0; i < bottom; i += rows) {
        const inPanel = i < end;
        rows = min(ROWS, (inPanel ? end : bottom) - i);
        const left = inPanel ? at(packedRight, (i - j) * depth) : packedLeft;
        if (!inPanel) packCentred(rows, depth, at(batch, i), xStride, at(centre, i), weights, left);
        sweep(LOWER, i - j, rows, end - j, depth, alpha, left, at(c, i * stride + j), stride);
      }
    }
  }
}

/** Multiplies a packed block by the packed panel. Its row i meets C's diagonal in column i + shift. */
function sweep(
  part: i32,
  shift: i32,
  rows: i32,
  columns: i32,
  depth: i32,
  alpha: f64,
  left: Doubles,
  c: Doubles,
  stride: i32,
): void {
  if (rows * columns * depth > LONG_SWEEP) checkpoint();
  for (let j = 0; j < columns; j += TILE) {
    const b = at(packedRight, j * depth);
    const firstRow = part === LOWER ? max(0, j - shift) : 0;
    const endRow = part === UPPER ? min(rows, j - shift + TILE) : rows;
    for (let i = firstRow; i < endRow; i += TILE) {
      const a = at(left, i * depth);
      const tile = at(c, i * stride + j);
      const tilePart = i + shift === j ? part : FULL;
      if (tilePart === FULL && i + TILE <= rows && j + TILE <= columns) {
        microkernel(depth, alpha, a, b, tile, stride);
      } else {
        clear(TILE * TILE, edgeTile);
        microkernel(depth, alpha, a, b, edgeTile, TILE);
        addEdgeTile(tilePart, min(TILE, rows - i), min(TILE, columns - j), tile, stride);
      }
    }
  }
}

function addEdgeTile(part: i32, rows: i32, columns: i32, c: Doubles, stride: i32): void {
  for (let i = 0; i < rows; i++) {
    const end = part === LOWER ? min(columns, i + 1) : columns;
    for (let j = part === UPPER ? i : 0; j < end; j++) {
      add(c, i * stride + j, get(edgeTile, i * TILE + j));
    }
  }
}
