// The constant coefficients. Every estimator of them is β = (UᵀX)⁻¹Uᵀy for some instruments U.
// Blocks have a row for each variable, and a column for each observation.
import type { Block } from "../../../bindings/block.js";
import { copy, identity, rowDots, selectColumns } from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { differenceInstruments } from "../../../bindings/longitudinal.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { CovariaError } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import { show } from "../../data/text.js";
import type { Timeline } from "./local.js";

export interface Equations {
  readonly instruments: Block;
  readonly x: Block;
  readonly y: Block;
}

export interface Solution {
  readonly estimates: Float64Array;
  /** (UᵀX)⁻¹ */
  readonly bread: Matrix;
}

/** A covariate is redundant if the others leave less than this share of its sum of squares. */
const REDUNDANT = 1e-13;

/** Instruments from the differences that cancel `varying`, weighted if `variances` are given. */
export function differenced(
  workspace: Workspace,
  { order, places }: Timeline,
  varying: Block,
  x: Block,
  variances?: Block,
): Block {
  const sorted = (block: Block): Block => selectColumns(workspace, block, order);
  const weights = variances && sorted(variances);
  const instruments = differenceInstruments(workspace, sorted(varying), sorted(x), weights);
  return selectColumns(workspace, instruments, places);
}

export function solveEquations(
  { instruments, x, y }: Equations,
  names: readonly string[],
): Solution {
  return withWorkspace((scope) => {
    const factor = symmetricProduct(scope, instruments, x.T);
    const failed = factorCholesky(factor);
    const [pivots, squares] = [factor.diagonal().toArray(), rowDots(x)];
    const redundant = pivots.findIndex(
      (pivot, k) => k === failed || !(pivot ** 2 > REDUNDANT * squares[k]),
    );
    if (redundant >= 0) {
      const message =
        `The coefficient of ${show(names[redundant])} is not identifiable: that covariate is a combination ` +
        "of the intercept and the others. Leave it out, or centre it if it is merely large.";
      throw new CovariaError("SINGULAR", message);
    }
    return {
      estimates: solveCholesky(factor, product(scope, instruments, y.T)).toArray(),
      bread: solveCholesky(factor, identity(scope, x.rows)).toMatrix(),
    };
  });
}

/** y − Xβ */
export function lessFitted(
  workspace: Workspace,
  { x, y }: Omit<Equations, "instruments">,
  estimates: Float64Array,
): Block {
  const residuals = copy(workspace, y);
  if (x.rows > 0) addProduct(residuals, workspace.vectorFrom(estimates), x, -1);
  return residuals;
}

/** B(Σᵢ sᵢsᵢᵀ)B, where sᵢ = Uᵢᵀrᵢ sums over one subject. It holds whatever the correlation. */
export function clusteredCovariance(
  instruments: Block,
  residuals: Block,
  offsets: Int32Array,
  { bread }: Solution,
): Matrix {
  const subjects = offsets.length - 1;
  return withWorkspace((scope) => {
    const scores = scope.zeros(instruments.rows, subjects);
    for (let a = 0; a < instruments.rows; a++) {
      const [u, r, score] = [instruments.row(a).view(), residuals.view(), scores.row(a).view()];
      for (let i = 0; i < subjects; i++) {
        for (let j = offsets[i]; j < offsets[i + 1]; j++) score[i] += u[j] * r[j];
      }
    }
    const shifts = product(scope, scope.matrixFrom(bread), scores);
    return symmetricProduct(scope, shifts, shifts.T).toMatrix();
  });
}
