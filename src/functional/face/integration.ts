// Scores without shrinkage: ξ = Σⱼ wⱼ(yⱼ − μⱼ)φ(tⱼ), by the fit's own quadrature.
import type { Curves } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { show } from "../../data/text.js";
import { multiply } from "../../numeric/linear.js";
import type { FpcaFit } from "../fpca-fit.js";
import { reconstruct } from "../prediction.js";
import { rowsOnGrid } from "./source.js";

/** A gap takes its curve's prediction, from the `conditional` scores. */
export function integralScores(fit: FpcaFit, curves: Curves, conditional: Matrix): Matrix {
  const { grid, weights, mean, eigenfunctions } = fit;
  const known = new Set(grid);
  const stray = curves.t.find((time) => !known.has(time));
  if (stray !== undefined) {
    throw invalidInput(`Integration needs times of the fit's grid, and ${show(stray)} is not one.`);
  }
  const predicted = reconstruct(mean, eigenfunctions, conditional).data;
  const { rows, cols, data } = rowsOnGrid(curves, grid, 0, curves.ids.length);
  const weighted = buildMatrix(rows, cols, (i, j) => {
    const value = data[i * cols + j];
    return weights[j] * ((Number.isNaN(value) ? predicted[i * cols + j] : value) - mean[j]);
  });
  return multiply(weighted, eigenfunctions);
}
