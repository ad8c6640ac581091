// The coefficients of standardised predictors along a path of penalties, given Σ̂ and s = Xᵀy/n.
import type { Block } from "../../../bindings/block.js";
import {
  addToDiagonal,
  copyInto,
  scaleColumns,
  selectColumns,
  selectRows,
  transposed,
} from "../../../bindings/entries.js";
import { solveLasso, solveLowRankLasso } from "../../../bindings/lasso.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, logGrid, range } from "../../data/arrays.js";
import type { CovarianceForm } from "../../matrix/forms/form.js";
import { SpectralForm } from "../../matrix/forms/spectral.js";

export interface Solver {
  readonly method: string;
  /** The penalties to try by default. */
  penalties(s: Float64Array): ArrayLike<number>;
  /** Writes a row of `path` for each of the descending penalties. Returns whether all converged. */
  solve(
    form: CovarianceForm,
    s: Block,
    penalties: Float64Array,
    tolerance: number,
    path: Block,
  ): boolean;
}

const PATH_POINTS = 25;
const SWEEPS_PER_ROUND = 100;
const MAX_ROUNDS = 200;
/** The most non-zero coefficients whose block of Σ̂ is worth forming. */
const DENSE_SUPPORT = 1000;

/** b = (Σ̂ + λ₂I)⁻¹s */
export const ridgeSolver: Solver = {
  method: "covarianceRidge",
  penalties: (s) => [0, ...logGrid(1e-3, 100 * s.length, PATH_POINTS - 1)],
  solve(form, s, penalties, _tolerance, path) {
    const spectral = form instanceof SpectralForm ? form : diagonalize(form);
    penalties.forEach((penalty, k) => {
      const row = copyInto(path.row(k), s);
      if (penalty === 0 && form.isSingular()) row.view().fill(Number.NaN);
      else spectral.applyFunction(row, (value) => 1 / (value + penalty));
    });
    return true;
  },
};

/** b minimises bᵀΣ̂b − 2sᵀb + λ₂‖b‖₁, which is zero from λ₂ = 2·max|s| on. */
export const lassoSolver: Solver = {
  method: "covarianceLasso",
  penalties(s) {
    const largest = 2 * extent(s.map(Math.abs))[1] || 1;
    return logGrid(largest, largest * 1e-3, PATH_POINTS);
  },
  solve: (form, s, penalties, tolerance, path) =>
    withWorkspace((scope) => {
      const factors = lowRankFactors(scope, form);
      const matrix = factors ?? scope.matrixFrom(form.dense());
      const b = scope.zeros(1, form.p);
      let converged = true;
      penalties.forEach((penalty, k) => {
        const isSolved = factors
          ? solveFactored(factors, (form as SpectralForm).floor, s, b, penalty / 2, tolerance)
          : solveLasso(matrix, s, b, penalty / 2, tolerance);
        converged &&= isSolved;
        copyInto(path.row(k), b);
      });
      return converged;
    }),
};

function diagonalize(form: CovarianceForm): SpectralForm {
  const vectors = withWorkspace((scope) =>
    transposed(scope, scope.matrixFrom(form.eigenvectors())).toMatrix(),
  );
  return new SpectralForm(form.eigenvalues(), vectors, 0);
}

/** The p × r matrix F of Σ̂ = floor·I + FFᵀ, when there is one and it makes a step cheaper. */
function lowRankFactors(workspace: Workspace, form: CovarianceForm): Block | undefined {
  if (!(form instanceof SpectralForm) || 3 * form.values.length > form.p) return undefined;
  if (form.values.some((value) => value < form.floor)) return undefined;
  const axes = transposed(workspace, workspace.matrixFrom(form.vectors));
  return scaleColumns(
    axes,
    form.values.map((value) => Math.sqrt(value - form.floor)),
  );
}

/** Where low-rank sweeps are slow, the dense solver's Newton steps settle the current support. */
function solveFactored(
  factors: Block,
  floor: number,
  s: Block,
  b: Block,
  penalty: number,
  tolerance: number,
): boolean {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    if (solveLowRankLasso(factors, floor, s, b, penalty, tolerance, SWEEPS_PER_ROUND)) return true;
    const current = b.toArray();
    const support = range(b.size).filter((j) => current[j] !== 0);
    if (support.length > DENSE_SUPPORT) continue;
    withWorkspace((scope) => {
      const rows = selectRows(scope, factors, support);
      const matrix = addToDiagonal(symmetricProduct(scope, rows, rows.T), floor);
      const part = selectColumns(scope, b, support);
      solveLasso(matrix, selectColumns(scope, s, support), part, penalty, tolerance);
      const [from, to] = [part.view(), b.view()];
      for (let k = 0; k < support.length; k++) to[support[k]] = from[k];
    });
  }
  return false;
}
