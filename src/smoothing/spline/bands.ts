// Symmetric matrices of a spline basis. Kernels give them as cyclic bands, in which the places
// before column 0 hold the corner of a periodic basis. Everything else uses ordinary bands.
import { requireMemory } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";

/** The same matrix as a band of another width, which must hold it. */
export function widenBand(band: Matrix, width: number): Matrix {
  const shift = width - band.cols;
  if (shift === 0) return band;
  return buildMatrix(band.rows, width, (i, k) =>
    k < shift ? 0 : band.data[i * band.cols + k - shift],
  );
}

/** Visits each place of a cyclic band, with the row and column of the entry that it adds to. */
export function forEachPlace(
  size: number,
  width: number,
  visit: (place: number, row: number, column: number) => void,
): void {
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < width; k++) visit(i * width + k, i, (i + k + 1 - width + size) % size);
  }
}

/** A cyclic band as an ordinary one, which the corner makes as wide as the matrix. */
export function unwrapBand({ rows, cols, data }: Matrix): Matrix {
  requireMemory(rows * rows, `A periodic basis of ${rows} functions`, "Use fewer knots.");
  const band = new Float64Array(rows * rows);
  forEachPlace(rows, cols, (place, i, j) => {
    band[(Math.max(i, j) + 1) * rows - 1 - Math.abs(i - j)] += data[place];
  });
  return { rows, cols: rows, data: band };
}

/** DᵀD as a cyclic band, for the differences D of the given order. */
export function differenceBand(size: number, order: number, periodic: boolean): Matrix {
  const width = order + 1;
  // The signed binomial coefficients.
  const stencil = [1];
  for (let k = 1; k <= order; k++) stencil.push((-stencil[k - 1] * (width - k)) / k);
  const data = new Float64Array(size * width);
  for (let row = 0; row < (periodic ? size : size - order); row++) {
    for (let k = 0; k < width; k++) {
      const diagonal = (((row + k) % size) + 1) * width - 1;
      for (let l = 0; l <= k; l++) data[diagonal - k + l] += stencil[k] * stencil[l];
    }
  }
  return { rows: size, cols: width, data };
}

/** A symmetric matrix as a band of full width. */
export function denseToBand({ rows, data }: Matrix): Matrix {
  const band = new Float64Array(rows * rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j <= i; j++) band[(i + 1) * (rows - 1) + j] = data[i * rows + j];
  }
  return { rows, cols: rows, data: band };
}
